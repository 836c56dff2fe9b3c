"""Report on selection: the dialog's answers become the options of `xlaggrisk.report`."""

import argparse
import re
import shlex
from pathlib import Path
from typing import Any, NoReturn

import xlaggrisk
from xlaggrisk.cli.report import add_commands
from xlaggrisk.commands import Progress
from xlaggrisk.commands.selection import write_selection
from xlaggrisk.errors import InputError, XlaggriskError
from xlaggrisk.hosts.menu import FIELDS, FILE, OTHER
from xlaggrisk.hosts.tasks import Reply

_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_LABELS = {"--" + field.name.replace("_", "-"): field.label for field in FIELDS}
#: The dialog settles what is read and where it goes.
_NOT_HERE = ("file", "output", "json", "model")


def run(folder: Path, tell: Progress, answers: dict[str, str], table: dict[str, Any] | None) -> Reply:
    given = {name: text.strip() for name, text in answers.items() if text.strip()}
    # Explorer's "Copy as path" adds quotes.
    file = given.pop(FILE.name, "").strip('"')
    options = _other_options(given.pop(OTHER.name, ""))
    if twice := [field.label for field in FIELDS if field.name in given.keys() & options.keys()]:
        raise InputError(f'"{twice[0]}" is given under "{OTHER.label}" too; give it once')
    if file:
        source = Path(file).expanduser()
        if not source.is_absolute():
            raise InputError(f"{file} names no folder; choose the file, or give its whole path")
    elif table:
        tell("reading the selection")
        source = folder / "selection.xlsx"
        write_selection(source, **table)
    else:
        raise InputError("there is no table; select a claims list or a policy table, or choose a file")
    output = folder / "report.xlsx"
    try:
        xlaggrisk.report(source, output, progress=tell, **given, **options)
    except XlaggriskError as error:
        message = str(error).replace(str(folder / "selection.xlsx"), "selection.xlsx")
        raise InputError(_in_dialog_words(message.replace("selection.xlsx", "the selection"))) from None
    return Reply("workbook", str(output))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f'"{OTHER.label}": {message}; Help lists the options under Reports')

    def print_help(self, file: object = None) -> NoReturn:
        self.error("--help is for a terminal")


def _other_options(text: str) -> dict[str, Any]:
    """Read as `xlaggrisk report` reads its flags, so that the mend in any refusal can be typed in."""
    parser: argparse.ArgumentParser = _Parser()
    add_commands(parser.add_subparsers())
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        flags = list(words)
    except ValueError:
        parser.error("a quote is not closed")
    usual, parsed = (vars(parser.parse_args(["report", *given])) for given in ([], flags))
    options = {name: value for name, value in parsed.items() if value != usual[name]}
    if unfit := [name for name in _NOT_HERE if name in options]:
        parser.error(
            f'"{options["file"]}" follows no option' if "file" in unfit else f"--{unfit[0]} is for a terminal"
        )
    return options


def _in_dialog_words(message: str) -> str:
    message = _FLAG.sub(lambda flag: f'"{_LABELS[flag[0]]}"' if flag[0] in _LABELS else flag[0], message)
    if _FLAG.search(message):
        message += f'.\n\nAn option that starts with -- goes under "{OTHER.label}"'
    return message
