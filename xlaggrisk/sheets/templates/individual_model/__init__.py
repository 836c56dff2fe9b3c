"""Zlatošová (2021): the exercises on the individual risk model, each by formula and from a model."""

from xlaggrisk.sheets.content import Cell, Column, Formula
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.individual_model.classes import write_life_classes, write_motor_classes
from xlaggrisk.sheets.templates.individual_model.one_policy import write_one_policy
from xlaggrisk.sheets.templates.individual_model.sums import write_convolution, write_exponentials
from xlaggrisk.sheets.templates.parts import FOUR, SIX, THETA, remarks
from xlaggrisk.sheets.theme import AMOUNT

SOURCE = "S. Zlatošová, Individuální model rizika (2021)"


def write() -> Template:
    book = Template("The individual risk model")
    _answers(book)
    write_one_policy(book)
    write_convolution(book)
    write_exponentials(book)
    write_life_classes(book)
    write_motor_classes(book)
    return book.close()


def _answers(book: Template) -> None:
    sheet = Form(
        book,
        "Answers",
        "The individual risk model: answers to the exercises",
        f"The lecture of {SOURCE}, sets eight exercises and prints no answers. Each is worked on the next "
        "sheets, by the lecture's formulas and again from a model. These answers follow the yellow cells "
        "there, and show a dash while one of those is wrong.",
    )
    answers = {
        "One policy": [
            ("1. Fixed sum: E(X)", "fixed_mean", AMOUNT, "b·q; the exercise gives no numbers"),
            ("1. Fixed sum: Var(X)", "fixed_variance", AMOUNT, "b²·q(1 − q)"),
            ("2. Two causes: P(I = 1)", "death_probability", FOUR, "the sum of the two probabilities"),
            ("2. Accident, given a claim", "accident_share", FOUR, "other causes take the rest"),
            ("3. Capped claim: E(X)", "capped_mean", AMOUNT, "μ·q"),
            ("3. Capped claim: Var(X)", "capped_variance", AMOUNT, "μ²·q(1 − q) + σ²·q"),
        ],
        "Sums": [
            ("4. Convolution: P(S = 0)", "{sum.p[0]}", FOUR, "the sheet Convolution has the whole table"),
            ("4. Convolution: P(S ≤ 5)", "{sum.cdf[5]}", FOUR, ""),
            ("5. Three exponentials: f(x)", "density_at_x", SIX, "by convolution"),
            (
                "6. Three exponentials: M(t)",
                "mgf_at_t",
                SIX,
                "the generating function gives the same density",
            ),
        ],
        "Loadings": [
            ("7. Life classes: θ", "theta_life_normal", THETA, "the normal approximation, as asked"),
            (
                "7. Life classes: exact θ",
                "theta_life_exact",
                THETA,
                "from the true distribution of total claims",
            ),
            ("8. Motor classes: θ", "theta_motor_normal", THETA, "the normal approximation, as asked"),
            (
                "8. Motor classes: exact θ",
                "theta_motor_exact",
                THETA,
                "from the true distribution of total claims",
            ),
        ],
    }
    columns = [Column("Exercise"), Column("Answer", AMOUNT), remarks(5)]
    for heading, lines in answers.items():
        sheet.heading(heading)
        sheet.table(columns, [[label, Cell(Formula(f), form), note] for label, f, form, note in lines])
