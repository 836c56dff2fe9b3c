"""Tells a template as it was written from one that somebody has saved since."""

import hashlib

_MARK = b"xlaggrisk "
_LENGTH = len(_MARK) + 2 * hashlib.sha256().digest_size


def sealed(archive: bytes) -> bytes:
    """A zip file that has no comment, with the digest of its bytes as its comment."""
    # Such a file ends with the length of its comment, in two bytes.
    body = archive[:-2] + _LENGTH.to_bytes(2, "little")
    return body + _comment(body)


def is_sealed(archive: bytes) -> bool:
    return archive[-_LENGTH:] == _comment(archive[:-_LENGTH])


def _comment(body: bytes) -> bytes:
    return _MARK + hashlib.sha256(body).hexdigest().encode()
