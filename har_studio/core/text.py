"""Checks on the text that users type, and file names made from it."""

import os
import re
import unicodedata
from pathlib import PurePosixPath
from zoneinfo import available_timezones

from har_engine.errors import InputError
from har_engine.placements import PLACEMENTS, Placement

_MAX_STEM_BYTES = 150
# No more is replaced than this system forbids, because messages quote the name.
_FORBIDDEN = re.compile(r'[<>:"\\|?*\x00-\x1f]' if os.name == "nt" else r"[\x00-\x1f]")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def clean_text(text: str, what: str, limit: int) -> str:
    """Return one line of visible text, trimmed and in Unicode's composed form."""
    text = unicodedata.normalize("NFC", text).strip()
    if not text:
        raise InputError(f"The {what} is empty.", f"Give a {what}.")
    if len(text) > limit:
        raise InputError(f"The {what} has {len(text)} characters.", f"Use at most {limit}.")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise InputError(
            f"The {what} {text!r} holds a line break or another unprintable character.",
            "Remove it.",
        )
    return text


def clean_name(name: str) -> str:
    return clean_text(name, "recording name", 255)


def clean_placement(placement: str) -> Placement:
    if placement in PLACEMENTS:
        return placement
    raise InputError(f"{placement!r} is not a placement.", f"Use one of {', '.join(PLACEMENTS)}.")


def check_zone_name(name: str) -> None:
    if name not in available_timezones():
        raise InputError(f"{name!r} is not a time zone.", "Name one like Europe/Berlin.")


def file_stem(name: str) -> str:
    """Return a recording's name without suffixes, made safe as a file name on any system."""
    stem = re.sub(
        r"(\.(csv|tsv|txt|xlsx|zip|cwa|gt3x|bin|edf|bdf))?(\.gz)?$", "", name, flags=re.IGNORECASE
    )
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]', "_", stem)
    stem = stem.encode(errors="ignore")[:_MAX_STEM_BYTES].decode(errors="ignore").strip(". ")
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem or "recording"


def safe_file_name(name: str) -> str:
    """Return an upload's name made safe as a path. Readers take the sensor from it."""
    name = _FORBIDDEN.sub("_", PurePosixPath(name).name)
    name = name.encode()[-_MAX_STEM_BYTES:].decode(errors="ignore").strip(". ") or "file"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
