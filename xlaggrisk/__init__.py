"""Aggregate insurance risk: the textbook approximations and the exact answer."""

from xlaggrisk._version import __version__

__all__ = ["__version__"]
