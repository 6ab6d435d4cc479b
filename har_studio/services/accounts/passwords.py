"""Passwords are kept only as Argon2id hashes."""

import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from har_engine.errors import InputError

MIN_LENGTH, MAX_LENGTH = 12, 1024

_hasher = PasswordHasher()
_hash_slots = threading.BoundedSemaphore(2)  # A hash takes 64 MB.


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise InputError(
            f"A password needs {MIN_LENGTH} to {MAX_LENGTH} characters.",
            "A few unrelated words make a good one.",
        )
    with _hash_slots:
        return _hasher.hash(_encoded(password))


def verify_password(password: str, stored_hash: str | None) -> bool:
    """Check a password. A missing hash takes as long, so timing does not reveal account names."""
    decoy = _decoy_hash()
    try:
        with _hash_slots:
            return _hasher.verify(stored_hash or decoy, _encoded(password))
    except (VerificationError, InvalidHashError):
        return False


def _encoded(password: str) -> bytes:
    """Normalise and encode, because systems differ in how they compose accented letters."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


@cache
def _decoy_hash() -> str:
    return hash_password(secrets.token_urlsafe())
