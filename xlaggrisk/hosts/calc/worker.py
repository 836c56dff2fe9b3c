"""The process that computes for Calc. It answers one JSON line with another until its input closes.

A request is `[name, arguments, failures]`, where `failures` are calls that an earlier worker did not
survive. The answer is a list of rows, in which an integer stands for Calc's error of that number.
"""

import json
import os
import sys
from typing import Any

from xlaggrisk.udfs import messages
from xlaggrisk.udfs.cells import error_code
from xlaggrisk.udfs.registry import functions

_ERRORS = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}


def _cell(value: float | str) -> float | str:
    code = error_code(value)
    return _ERRORS.get(code, _ERRORS["#VALUE!"]) if code else value


def serve() -> None:
    calls = {function.name: function.call for function in functions()}
    # A library that prints must not write into the answers.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        for line in sys.stdin.buffer:
            name, arguments, failures = json.loads(line)
            for failed, reason in failures:
                messages.record(failed, [], f"#N/A {reason}")
            result: Any = calls[name](*arguments) if name in calls else "#NAME?"
            rows = [list(map(_cell, row)) for row in result] if type(result) is list else [[_cell(result)]]
            answers.write(json.dumps(rows).encode() + b"\n")
            answers.flush()


if __name__ == "__main__":
    serve()
