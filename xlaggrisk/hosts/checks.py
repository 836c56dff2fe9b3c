"""What `doctor` finds."""

from typing import NamedTuple


class Check(NamedTuple):
    finding: str
    #: What to do about it; empty where all is well.
    mend: str = ""
