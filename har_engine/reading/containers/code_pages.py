"""Guessing the code page of a few words.

A table has only a handful of words, on which detectors made for prose often fail. Each code page
gets a cost, roughly how improbable its letters are in one language, and the cheapest wins.
"""
# ruff: noqa: RUF001

import math
import re
from collections.abc import Collection
from typing import NamedTuple


class CodePage(NamedTuple):
    """What text in one code page usually looks like.

    `alphabets` has each language's non-ASCII letters, the commonest first. For Chinese, Japanese
    and Korean it has the characters that are common in recordings, and `usual` is the code range
    of everyday characters. `rarity` is a fixed cost, and `unlikely` matches rare letter sequences.
    """

    title: str
    alphabets: str
    latin: bool = False
    usual: tuple[int, int] | None = None
    rarity: float = 1.0
    unlikely: str = "$^"


_WESTERN = "äüöß éèàêçôîûùâëïœ óíáéñúü ãçéáíóõêúâôà àèùòéì äåöé åøæé áðíóþæöúéý"
_KANA = "".join(map(chr, range(0x3041, 0x30FD)))
CODE_PAGES = {
    "cp1252": CodePage(
        "Western European",
        _WESTERN,
        True,
        rarity=0,
        unlikely=r"[ìòù][a-z]|õ(?!e)|\Bþ|\b[ýð]|ý\b|\bè.",
    ),
    "cp1250": CodePage(
        "Central European", "łężąóśćńź íáěéžřčýšůúňťď áíčéžýšúľťňôóäďĺŕ éáöóőüíúű ăşţîâ čšžćđ", True
    ),
    "cp1254": CodePage("Turkish", "ıüşçğöİâî", True),
    "cp1257": CodePage("Baltic", "ėšįųžąūčę āēīšūņļžķčģ äõüöšž", True, rarity=2),
    "cp1251": CodePage(
        "Cyrillic",
        "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё оаніивтерскл"
        "удмпязьбгчхцїжйюєшщфґ аиоенрстјвудкмплзгбчшцћњжљхђфџ",
        unlikely=r"\b[ьыъй][^о]|[аеиоуыэюяь][ьыъ]|[бвгджзклмнпрстфхцчшщ]{4}",
    ),
    "cp1253": CodePage(
        "Greek", "αοτεινσρκπμυληςίάέόγδήωχθύφώβξζψϊϋΐΰ", unlikely=r"ς\B|[βγδζθκξπτφχψ]\b"
    ),
    "cp1255": CodePage("Hebrew", "יוהלמארתבשנעדכקחפםסןצגטזךףץ", rarity=2, unlikely=r"[םןךףץ]\B"),
    "cp1256": CodePage(
        "Arabic", "اليمونرتبةعدسفهكقأجحصشطىخإزضذثغئءظؤآپچژگک", rarity=2, unlikely=r"ة\B"
    ),
    "cp874": CodePage("Thai", "านร่อกเง้มัยวีดิลทตสะบปคหแพขจใไ็ชืูุึำโ์ถผศซธญณษฟภฐฝฉ๊๋ๆฮ", rarity=2),
    "cp932": CodePage(
        "Japanese",
        "歩行走座立位臥寝階段上下昇降転倒時間刻加速度角軸開始終了活動静止" + _KANA,
        usual=(0x815B, 0x9872),
    ),
    "cp936": CodePage(
        "Simplified Chinese",
        "走路跑步行散坐站立躺卧着上下楼梯跌倒时间加速度角陀螺仪磁场轴开始结束活动静止标签",
        usual=(0xB0A1, 0xD7F9),
    ),
    "cp949": CodePage(
        "Korean",
        "걷기뛰달리앉서있눕음계단오르내시간가속도작종료활동보행정지이다는에하고을를의로사자수리스전식면상운",
        usual=(0xB0A1, 0xC8FE),
    ),
    "cp950": CodePage(
        "Traditional Chinese",
        "走路跑步行散坐站立躺臥著上下樓梯跌倒時間加速度角陀螺儀磁場軸開始結束活動靜止標籤",
        usual=(0xA440, 0xC67E),
    ),
    "cp850": CodePage("Western European, DOS", _WESTERN, True, rarity=3),
    "mac-roman": CodePage("Western European, Mac", _WESTERN, True, rarity=3),
}
#: Signs of units and punctuation, which belong to no language.
SIGNS = "°º²µμ±·×–—‘’“”„«»€…\xa0\u3000（）℃"
_SIGN, _FREQUENT, _EVERYDAY, _ODD = 5.0, 4.0, 9.5, 14.0
#: Above this cost a byte, the words are in no known code page.
_MAX_COST = 9.0


def likeliest_page(words: Collection[bytes]) -> str | None:
    costs = {name: _cost(name, words) for name in CODE_PAGES}
    best = min(costs, key=costs.__getitem__)
    odd_bytes = sum(byte > 127 for word in words for byte in word)
    plausible = costs[best] - CODE_PAGES[best].rarity <= _MAX_COST * odd_bytes
    return best if words and plausible else None


def _cost(name: str, words: Collection[bytes]) -> float:
    page = CODE_PAGES[name]
    try:
        texts = [word.decode(name) for word in words]
    except UnicodeDecodeError:
        return math.inf
    unlikely = sum(len(re.findall(page.unlikely, text.lower())) for text in texts)
    letters = min(
        sum(_letter_cost(text, at, name, alphabet) for text in texts for at in range(len(text)))
        for alphabet in page.alphabets.split()
    )
    return page.rarity + _SIGN * unlikely + letters


def _letter_cost(text: str, at: int, name: str, alphabet: str) -> float:
    letter, page = text[at], CODE_PAGES[name]
    if letter.isascii():
        return 0.0
    before, after = text[at - 1 : at], text[at + 1 : at + 2]
    if letter in SIGNS and letter not in alphabet:
        inside = before.isalpha() and after.isalpha() and letter not in "’\xa0"
        return _ODD if inside else _SIGN
    by_ascii = any(other.isascii() and other.islower() for other in (before, after))
    if page.usual:
        everyday = page.usual[0] <= int.from_bytes(letter.encode(name, "replace")) <= page.usual[1]
        cost = _FREQUENT if letter in alphabet else _EVERYDAY if everyday else 1.5 * _ODD
        return cost + _SIGN * by_ascii
    rank = max(alphabet.find(letter), alphabet.find(letter.lower()))
    if rank < 0:
        return _ODD
    capital = letter.isupper() * (_SIGN if before.islower() else 0.7)
    if page.latin:
        # Accents come one or two at a time, among plain letters.
        crowded = not any(other.isascii() for other in text[max(0, at - 2) : at + 3])
        return 3 + 0.2 * rank + capital + _SIGN * crowded
    return 2.3 + 0.09 * rank + capital + 2 * _SIGN * by_ascii
