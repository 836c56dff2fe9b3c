"""Reads a policy table or a claims list from a file as people save them."""

from xlaggrisk.intake.reading import read
from xlaggrisk.intake.records import ClaimsList, DateError, Lines, PolicyTable, ReadOptions, Skipped, Source

__all__ = ["ClaimsList", "DateError", "Lines", "PolicyTable", "ReadOptions", "Skipped", "Source", "read"]
