"""Converting text in a legacy code page to UTF-8."""

import codecs
import re
from contextlib import suppress

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.containers.code_pages import CODE_PAGES, SIGNS, likeliest_page

ENCODING_REMEDY = Advice(
    "{Set encoding to} cp1250 or whichever code page it has, or save it in UTF-8."
)
_PAGE_NAME = re.compile(r"cp\d+|iso8859-\d+|(mac|koi8|euc)[-_]\w+|gb\w+|big5\w*|shift_jis")
_ASCII = bytes(range(128))
# The second byte of a Chinese or Japanese character can be any from @ on.
_SPACED = bytes.maketrans(_ASCII[:64], b" " * 64)
_UTF8_ACCENT = re.compile(rb"[a-z][\xc2\xc3][\x80-\xbf]")
_MAX_WORDS = 200
_MAX_WORD_BYTES = 100


def given_encoding(text: str | None) -> str | None:
    if not text:
        return None
    with suppress(LookupError, ValueError):
        name = codecs.lookup(re.sub(r"(?i)^windows\W?(?=\d+$)", "cp", text.strip())).name
        if name.startswith("utf-"):  # UTF-16 and UTF-32 are detected from the bytes.
            return "utf-8"
        if _PAGE_NAME.fullmatch(name) and b"a,0\n".decode(name) == "a,0\n":
            return name
    raise InputError(f"{quoted(text)} is not a known encoding.", ENCODING_REMEDY)


class Decoder:
    """Converts one file's blocks, in order. Valid UTF-8 is kept, whatever encoding was given."""

    def __init__(self, name: str, given: str | None, notes: Notes) -> None:
        self.name, self.given, self.notes = name, given, notes
        self.page: str | None = None
        self.warned_page: str | None = None
        self.words: list[bytes] = []
        self.seen = _ASCII

    def as_utf8(self, block: bytes) -> bytes:
        if block.isascii():
            return block
        if self.page in (None, "utf-8") and is_utf8(block):
            self.page = "utf-8"
            return block
        if self.given and self.page is None:
            self.page = self.given
            self.notes.say(f"The text is {_title(self.given)}, as given.")
        elif not self.given and self.page != "utf-8" and (new := block.translate(None, self.seen)):
            self.seen += bytes(set(new))
            self._guess_page(block)
        if self.page in (None, "utf-8"):
            self.notes.warn(
                "lost_characters", "Some characters are not UTF-8 and were lost.", ENCODING_REMEDY
            )
            return block.decode(errors="replace").encode()
        try:
            return block.decode(self.page).encode()
        except UnicodeDecodeError:
            raise self._question(f"{self.name} is not text in {_title(self.page)}.") from None

    def _guess_page(self, block: bytes) -> None:
        """Guess the code page again, since new words can rule out the earlier guess."""
        earlier, old = self.words, self.page
        found = dict.fromkeys([*earlier, *block.translate(_SPACED).split()])
        words = [word for word in found if not word.isascii() and len(word) <= _MAX_WORD_BYTES]
        self.words = words = words[:_MAX_WORDS]
        valid = list(filter(is_utf8, words))
        damaged = 2 * len(valid) > len(words) or any(map(_UTF8_ACCENT.search, valid))
        self.page = page = (None if damaged else likeliest_page(words)) or "utf-8"
        if old and any(word.decode(old) != word.decode(page, "replace") for word in earlier):
            raise self._question(f"The encoding of {self.name} is unclear.")
        if page == "utf-8":
            return
        texts = [word.decode(page) for word in words]
        names = [text for text in texts if any(not c.isascii() and c not in SIGNS for c in text)]
        sentence = f"The text is not UTF-8 and was read as {_title(page)}"
        if not names:
            self.notes.say(f"{sentence}.")
        elif page != self.warned_page:
            self.warned_page = page
            self.notes.warn(
                "guessed_encoding",
                f"{sentence}, which gives {quoted(', '.join(names))}.",
                Advice("If that looks wrong, {set encoding}."),
            )

    def _question(self, cause: str) -> Ambiguous:
        return Ambiguous(cause, ENCODING_REMEDY, "encoding")


def is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def _title(name: str) -> str:
    page = CODE_PAGES.get("cp936" if name == "gbk" else name)
    return f"{name} ({page.title})" if page else name
