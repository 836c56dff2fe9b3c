"""The errors that xlaggrisk raises. Each message names the cause and the mend."""


class XlaggriskError(ValueError):
    """Base of every error that is the input's fault or a stated limit."""

    code = "#VALUE!"
    #: For a call on arrays, a boolean mask of the elements at fault, where it is known.
    where: object = None


class InputError(XlaggriskError):
    """Blank, unreadable or of the wrong kind: #VALUE! in a cell."""


class DomainError(XlaggriskError):
    """Outside the domain, infinite or without a solution: #NUM! in a cell."""

    code = "#NUM!"


class AccuracyError(DomainError):
    """The answer exists, but could not be computed to four digits."""


class WorkLimitError(AccuracyError):
    """The answer would take too long."""
