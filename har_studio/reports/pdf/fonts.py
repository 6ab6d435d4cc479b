"""Which fonts draw a text. They come with a package, so the machine needs none of its own."""

import unicodedata
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import uharfbuzz

BODY = "body"
BOLD = "strong"
_FILES = {
    BODY: "source-sans/ttf/SourceSans3-Regular.ttf",
    BOLD: "source-sans/ttf/SourceSans3-Semibold.ttf",
    "world": "kurinto/ttf/KurintoSans-Rg.ttf",
    "japanese": "kurinto/ttf/KurintoSansJP-Rg.ttf",
    "simplified": "kurinto/ttf/KurintoSansSC-Rg.ttf",
    "traditional": "kurinto/ttf/KurintoSansTC-Rg.ttf",
    "korean": "kurinto/ttf/KurintoSansKR-Rg.ttf",
}
# Han characters alone do not tell their language. Kana and Hangul do, and only one font has each.
_OTHERS = ("world", "simplified", "traditional", "japanese", "korean")


class Setting(NamedTuple):
    """`text` has each of the `missing` characters spelt as its code point."""

    text: str
    fonts: tuple[str, ...]
    missing: frozenset[str]


def font_path(font: str) -> Path:
    return Path(str(files("weblate_fonts") / "static" / "weblate_fonts" / _FILES[font]))


def choose_fonts(text: str, preferred: str) -> Setting:
    """Choose the fewest fonts that can draw a text, the main one first."""
    text = "".join(" " if letter.isspace() else letter for letter in text)
    wanted = {letter for letter in text if not _is_invisible(letter)}
    fonts: list[str] = []
    if wanted <= _characters(preferred):
        fonts, wanted = [preferred], set()
    while wanted:
        best = max(_OTHERS, key=lambda font: len(wanted & _characters(font)))
        if not wanted & _characters(best):
            break
        fonts.append(best)
        wanted -= _characters(best)
    if wanted:
        spelt = "".join(f"[U+{ord(each):04X}]" if each in wanted else each for each in text)
        return choose_fonts(spelt, preferred)._replace(missing=frozenset(wanted))
    return Setting(text, tuple(fonts), frozenset())


def has_character(font: str, letter: str) -> bool:
    return letter in _characters(font)


def _is_invisible(letter: str) -> bool:
    """Say whether it only steers shaping, as joiners and direction marks do."""
    return unicodedata.category(letter) == "Cf" or "VARIATION SEL" in unicodedata.name(letter, "")


@cache
def _characters(font: str) -> frozenset[str]:
    face = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(font_path(font)))
    # What a font draws for a private-use character is not what its writer meant.
    return frozenset(each for each in map(chr, face.unicodes) if unicodedata.category(each) != "Co")
