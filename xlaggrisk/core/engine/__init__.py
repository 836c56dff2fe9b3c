"""The exact distribution of a model, with its error. docs/method.md explains the method."""

from xlaggrisk.core.cache import clear_caches

__all__ = ["clear_caches"]
