import pytest

from tests.intake.files import faults, read_text
from xlaggrisk.errors import InputError
from xlaggrisk.intake import PolicyTable

AMOUNTS = [120.5, 40, 310.25, 77]
ROWS = "2021-01-05,Fire,120.5\n2021-02-20,Theft,40\n2021-07-14,Fire,310.25\n2021-12-30,Theft,77\n"
CLEAN = "date,line,amount\n" + ROWS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n") + ",,,\r\n",
        CLEAN.replace("\n", "\n\n"),
        CLEAN.upper(),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Claims\n\nExported:,2022-01-10\nRows:,4\n" + CLEAN,
        "Claim,,Money\n" + CLEAN,
        "date,line,amount\n,,EUR\n" + ROWS,
        CLEAN.replace("2021-07", "date,line,amount\n2021-07"),
        CLEAN + "Total,,547.75\n",
        CLEAN + ",Celkem,548\n,Průměr,136.9\n",
        CLEAN.replace("2021-07", "Subtotal H1,,160.5\n2021-07"),
        CLEAN.replace("Fire", '"Fire,\nand smoke"').replace("Theft", '"Big" theft'),
        CLEAN.replace("Fire", "Total loss"),
        "Datum vzniku škody,Odvětví,Výše škody (Kč)\n" + ROWS,
        "Dátum,Druh poistenia,Výška škody v EUR\n" + ROWS,
        "Datum štete,Vrsta osiguranja,Iznos štete\n" + ROWS,
        "Schadendatum,Sparte,Schadenhoehe in €\n" + ROWS,
        "loss_date,LOB,ClaimAmount\n" + ROWS,
    ],
)
def test_a_claims_list_as_people_save_it(tmp_path, text):
    claims = read_text(tmp_path, text)
    assert claims.amount.tolist() == AMOUNTS
    assert (claims.days - claims.days[0]).tolist() == [0, 46, 190, 359]
    assert claims.lines.index.tolist() == [0, 1, 0, 1]
    assert (faults(claims), claims.source.warnings) == ([], [])


@pytest.mark.parametrize(
    "header",
    [
        "class;claim probability;sum insured;policies",
        "Třída;Pravděpodobnost škody;Pojistná částka;Počet smluv",
        "Trieda;Pravdepodobnosť;Poistná suma;Počet zmlúv",
        "Razred;Vjerojatnost štete;Osigurana svota;Broj polica",
        "Klasse;Schadenwahrscheinlichkeit;Versicherungssumme;Anzahl Verträge",
        "GROUP;Q;AMOUNT;N",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "windows-1250"])
def test_a_policy_table_in_each_language_and_encoding(tmp_path, header, encoding):
    table = read_text(tmp_path, f"{header}\nŽeny;0,02;1;500\nMuži č. 2;0,1;2;300\nCelkem;;;800", encoding)
    assert isinstance(table, PolicyTable)
    assert table.probability.tolist() == [0.02, 0.1]
    assert (table.amount.tolist(), table.policies.tolist()) == ([1, 2], [500, 300])
    assert (table.lines.names, faults(table)) == (["Ženy", "Muži č. 2"], [])


@pytest.mark.parametrize("name", ["Dégâts à Genève", "Sønderborg", "Daños", "Gebäude"])
def test_western_code_page(tmp_path, name):
    claims = read_text(tmp_path, f"line,amount\n{name},5\n", "windows-1252")
    assert claims.lines.names == [name]


@pytest.mark.parametrize(
    "text",
    [
        "120.5\n40\n310.25\n77",
        "120,5\n40\n310,25\n77",
        "120,5\n40,0\n310,25\n77,0",
        "Thefts in 2021\n\n120,5\n40\n310,25\n77",
        "amount, EUR\n120,5\n40,0\n310,25\n77,0",
        "Claim amount, gross\n120,5\n40,0\n310,25\n77,0",
        "a,120.5\nb,40\nc,310.25\nd,77",
        "claim,amount\n1,120.5\n2,40\n3,310.25\n4,77\nTotal,547.75",
        "sum insured,paid\n900,120.5\n900,40\n900,310.25\n900,77",
        "extent,amount\ntotal,120.5\ntotal,40\npartial,310.25\ntotal,77",
        "amount\n120.5\n40\n310.25\n77\nTotal",
    ],
)
def test_amounts_alone(tmp_path, text):
    claims = read_text(tmp_path, text)
    assert (claims.amount.tolist(), faults(claims)) == (AMOUNTS, [])


def test_two_whole_numbers_are_not_one_with_a_decimal_comma(tmp_path):
    assert read_text(tmp_path, "id,amount\n7,5000\n9,32\n").amount.tolist() == [5000, 32]
    for text in ("nr,x\n7,5000\n9,32\n", "1,5000\n2,32\n3,45\n", "2020,5000\n2020,32\n2021,45\n"):
        with pytest.raises(InputError, match=r"--amount-column|--separator"):
            read_text(tmp_path, text)


def test_a_total_without_a_label_is_skipped_aloud(tmp_path):
    text = "amount\n120.5\n40\n310.25\n77\n547.75"
    claims = read_text(tmp_path, text)
    assert (claims.amount.tolist(), faults(claims)) == (AMOUNTS, [6])
    assert len(read_text(tmp_path, text, keep_last_row=True).amount) == 5


@pytest.mark.parametrize(
    ("text", "amounts", "aloud"),
    [
        ("class,q,sum insured|Fire,0.01,100|All risks,0.02,100|Theft,0.03,40", [100, 100, 40], []),
        ("class,q,sum insured|Fire,0.01,100|Total fire,0.01,100|Theft,0.03,40", [100, 40], [3]),
        ("sex,q,sum insured|All,0.01,1|All,0.02,2|All,0.03,3|All,0.03,7", [1, 2, 3, 7], []),
        ("cause,amount|Partial,500|Total loss,500|Partial,70", [500, 70], [3]),
        ("line,year,amount|Fire,2020,5|All risks,,7|All risks,2020,x|Fire,2021,8", [5, 8], [3, 4]),
    ],
)
def test_no_row_is_dropped_in_silence_for_a_word_such_as_all(tmp_path, text, amounts, aloud):
    table = read_text(tmp_path, text.replace("|", "\n"))
    assert (table.amount.tolist(), faults(table)) == (amounts, aloud)


def test_a_policy_without_a_claim_is_no_total(tmp_path):
    rows = "cover,exposure,date,amount|All risks,1,,|Fire,2,2020-01-05,50|All risks,4,,|Fire,8,,|Total,15,,50"
    claims = read_text(tmp_path, rows.replace("|", "\n"))
    assert (claims.exposure.amount.tolist(), faults(claims)) == ([1, 2, 4, 8], [])


@pytest.mark.parametrize("name", ["id", "claim no", "type"])
def test_the_only_numbers_are_the_amounts_beside_any_labels(tmp_path, name):
    assert read_text(tmp_path, f"{name},xyz\nA1,5\nA2,7").amount.tolist() == [5, 7]


def test_a_sum_insured_may_equal_the_sum_of_the_others(tmp_path):
    table = read_text(tmp_path, "q,sum insured\n0.1,100\n0.1,200\n0.1,300\n0.1,600")
    assert table.amount.tolist() == [100, 200, 300, 600]


@pytest.mark.parametrize("end", ["", ","])
def test_a_number_split_by_the_separator_is_reported(tmp_path, end):
    text = CLEAN.replace("310.25", "1,310.25").replace("\n", end + "\n")
    claims = read_text(tmp_path, text)
    assert (claims.amount.tolist(), faults(claims)) == ([120.5, 40, 77], [4])


def test_an_open_quote_swallows_no_rows(tmp_path):
    with pytest.raises(InputError, match="row 3 opens a quote"):
        read_text(tmp_path, CLEAN.replace("Theft,40", '"Theft,40'))


def test_rival_columns_need_an_option(tmp_path):
    text = "paid;incurred;x\n1;2;5\n3;4;6"
    with pytest.raises(InputError, match=r"paid.*incurred.*--amount-column"):
        read_text(tmp_path, text)
    for name in ("INCURRED", "b", "2"):
        assert read_text(tmp_path, text, amount_column=name).amount.tolist() == [2, 4]
    with pytest.raises(InputError, match='the columns are A "paid", B "incurred", C "x"'):
        read_text(tmp_path, text, amount_column="loss")


def test_options_name_the_columns_of_a_table_without_a_header(tmp_path):
    table = read_text(tmp_path, "0.02,1,500\n0.1,2,300", probability_column="A", amount_column="B")
    assert table.amount.tolist() == [1, 2]
    assert "--policies-column" in table.source.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("amount\n", "no rows"),
        ("sum insured\n100\n200", "--probability-column"),
        ("q\n0.1\n0.2", "--amount-column"),
        ("<html><table>", "HTML"),
        ("\x01\x02\x03\x04" * 20, "not a table"),
        ("amount\n1\na\nb\nc\nd", "4 of 5 rows"),
        ("amount\n-1\n-2", "no amount above 0"),
        ("1" * 200_000, "longer than"),
    ],
    ids=range(9),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_every_row_is_used_or_listed(tmp_path):
    claims = read_text(tmp_path, "Title\n\n" + CLEAN + "\n2021-01-01,Fire,?\nTotal,,9\n")
    listed = [row for skipped in claims.source.skipped for row in skipped.rows]
    assert sorted([*listed, *claims.rows, 3]) == list(range(1, 11))


@pytest.mark.parametrize(
    ("rows", "aloud"),
    [
        ("Motor,10|Motor total,10|Fire,5|Fire,7|Fire total,12|Grand total,22", []),
        ("Motor,10|Fire,5|Fire,7|All,22", []),
        ("Motor,10|Fire,5|Fire,7|Total,22|Number of rows,3", [6]),
        ("Motor,10|Fire,5|Fire,7|Total,99", [5]),
        ("Motor,10|Motor,5|,15|Fire,7", [4]),
    ],
)
def test_totals_in_a_list_without_dates(tmp_path, rows, aloud):
    claims = read_text(tmp_path, "line,amount\n" + rows.replace("|", "\n"))
    assert (claims.amount.tolist(), faults(claims)) == ([10, 5, 7], aloud)


def test_a_total_loss_is_a_claim(tmp_path):
    claims = read_text(tmp_path, "line,amount,note\nMotor,10,\nMotor,25,\nFire,35,total loss")
    assert claims.amount.tolist() == [10, 25, 35]


@pytest.mark.parametrize("header", ["claim,cost of repair", "deductible amount,settled", "Škoda,Náklad"])
def test_a_vague_header_beside_other_numbers_needs_an_option(tmp_path, header):
    with pytest.raises(InputError, match="--amount-column"):
        read_text(tmp_path, f"{header}\n1,500\n2,700")


def test_dates_of_birth_are_not_those_of_the_claims(tmp_path):
    claims = read_text(
        tmp_path, "date of birth,when,amount\n1960-01-01,2020-01-01,5\n1975-05-05,2020-01-03,7"
    )
    assert claims.days[1] - claims.days[0] == 2
    assert 'column B ("when")' in claims.source.warnings[0]
