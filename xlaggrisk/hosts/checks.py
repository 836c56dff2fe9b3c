"""What `doctor` finds."""

from typing import NamedTuple

from xlaggrisk._version import __version__
from xlaggrisk.hosts import launch


class Check(NamedTuple):
    finding: str
    #: What to do about it; empty where all is well.
    mend: str = ""


def check_version(installed: str | None, expected: str, mend: str) -> Check:
    if installed == expected:
        return Check(f"the add-in {__version__} is installed, for {launch.interpreter()}")
    return Check("the add-in was made by another version of xlaggrisk or for another Python", mend)
