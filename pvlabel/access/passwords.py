"""Hashing passwords with argon2id."""

import threading
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from pvlabel.errors import PvlabelError

SHORTEST, LONGEST = 8, 500

_HASHER = PasswordHasher()
_AT_ONCE = threading.Semaphore(2)
"""Each hash takes 64 MB."""


def hashed(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise PvlabelError(f"A password has {SHORTEST} to {LONGEST} characters. A few unrelated words make a good one.")
    with _AT_ONCE:
        return _HASHER.hash(_encoded(password))


def matches(password: str, password_hash: str | None) -> bool:
    """Take as long without a hash, so that the time does not tell which names exist."""
    with _AT_ONCE:
        if password_hash is None:
            _HASHER.hash(_encoded(password))
            return False
        try:
            return _HASHER.verify(password_hash, _encoded(password))
        except (VerificationError, InvalidHashError):
            return False


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they compose an accent."""
    return unicodedata.normalize("NFC", password).encode(errors="replace")
