"""The names and signatures that users' workbooks and scripts rely on, one a line.

After adding to them: python -m tests.release.interface
"""

import argparse
import inspect
from pathlib import Path

import xlaggrisk as xr
from xlaggrisk.cli.main import build_parser
from xlaggrisk.udfs.registry import functions

PINNED = Path(__file__).with_name("interface.txt")


def _worksheet():
    for function in functions():
        names = (f"[{a.name}]" if a.optional else a.name for a in function.arguments)
        yield f"={function.name}({', '.join(names)})"


def _signature(function):
    signature = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return inspect.Signature(parameters)


def _python():
    for name in dir(xr):
        item = getattr(xr, name)
        if inspect.isclass(item):
            yield f"xr.{name} < {item.__base__.__name__}"
        else:
            yield f"xr.{name}{_signature(item) if callable(item) else ''}"
    for name, method in inspect.getmembers(xr.Model, inspect.isfunction):
        if not name.startswith("_"):
            yield f"xr.Model.{name}{_signature(method)}"


def _command_line(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield command.prog
                yield from _command_line(command)
        elif action.dest != "help":
            value = "" if action.nargs == 0 else "|".join(map(str, action.choices or ["VALUE"]))
            usage = f"{'/'.join(action.option_strings)} {value}".strip() + " ..." * (action.nargs == "*")
            optional = action.option_strings or action.nargs in ("?", "*")
            yield f"{parser.prog} {f'[{usage}]' if optional else usage}"


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def interface():
    return sorted([*_worksheet(), *_python(), *_command_line(build_parser())])


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted({*pinned(), *interface()})) + "\n", encoding="utf-8")
