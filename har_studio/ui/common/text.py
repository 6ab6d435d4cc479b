"""Formatting and escaping text for a page."""

import re
from datetime import datetime

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji, icons, links and arrows after it has removed the backslashes.
_FOUND_AFTER_ESCAPES = re.compile(
    r":(?=[\w+/-]+:|//)|www(?=\.)|@|(?<!\S)[-<>~](?=(?:[-=>]|->)(?!\S))", re.IGNORECASE
)
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Escape text as one line of literal Markdown. Use it for all text from users or files."""
    broken = _FOUND_AFTER_ESCAPES.sub(rf"\g<0>{_WORD_JOINER}", " ".join(text.split()))
    return _PUNCTUATION.sub(r"\\\g<0>", broken)


def start_text(start: datetime | None) -> str:
    return "no clock time" if start is None else f"{start:%d %b %Y, %H:%M %Z}".strip()
