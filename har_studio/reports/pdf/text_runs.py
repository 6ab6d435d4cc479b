"""A line of text cut into runs that can each be shaped: one font, script and direction.

fpdf2 can do this itself, but it cuts words at vowel marks and joiners, which breaks Arabic and
Sinhala, and it misplaces numbers within right-to-left text.
"""

from itertools import groupby
from typing import NamedTuple

from fpdf.bidi import BidiParagraph
from fpdf.unicode_script import UnicodeScript, get_unicode_script

from har_studio.reports.pdf.fonts import Setting, has_character

_OF_ANY_SCRIPT = (UnicodeScript.COMMON, UnicodeScript.INHERITED, UnicodeScript.UNKNOWN)


class Run(NamedTuple):
    text: str
    font: str
    #: In the Unicode bidirectional algorithm; odd levels run from right to left.
    level: int


def visual_runs(setting: Setting) -> list[Run]:
    """Return the runs from left to right, as they stand on the page."""
    font, script = setting.fonts[0], UnicodeScript.COMMON
    if setting.text.isascii():
        return [Run(setting.text, font, 0)]
    paragraph = BidiParagraph(text=setting.text, preserve_bn_chars=True)
    keyed = []
    for each in paragraph.get_characters_with_embedding_level():
        letter, own = each.character, get_unicode_script(each.character)
        script = script if own in _OF_ANY_SCRIPT else own
        # A mark or a space stays in the font of the letter before it, if it can.
        choices = (font, *setting.fonts) if own in _OF_ANY_SCRIPT else setting.fonts
        font = next((choice for choice in choices if has_character(choice, letter)), font)
        keyed.append(((font, each.embedding_level, script), letter))
    runs = [
        Run("".join(letter for _, letter in letters), key[0], key[1])
        for key, letters in groupby(keyed, lambda pair: pair[0])
    ]
    for level in range(max((run.level for run in runs), default=0), 0, -1):
        runs = _reversed_from(runs, level)
    return runs


def _reversed_from(runs: list[Run], level: int) -> list[Run]:
    """Reverse each sequence of runs at this level or deeper (rule L2 of the algorithm)."""
    groups = groupby(runs, lambda run: run.level >= level)
    return [run for deep, group in groups for run in list(group)[:: -1 if deep else 1]]
