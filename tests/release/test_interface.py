from tests.release.interface import PINNED, interface


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_promised_is_gone_or_changed():
    """The one change allowed is a new argument, last and optional."""
    assert pinned() - set(interface()) == set()


def test_everything_public_is_pinned():
    assert set(interface()) - pinned() == set(), "if it is meant for ever: python -m tests.release.interface"
