"""The names of the reading options on the page. The reader's messages name them by their flags."""

import re

from har_engine.errors import InputError
from har_engine.reading.common.device_selection import OTHERS_HINT
from har_engine.reading.common.notes import without_advice

TITLES = {
    "acc_unit": "Acceleration unit",
    "gravity": "Gravity",
    "gyro_unit": "Gyroscope unit",
    "pressure_unit": "Pressure unit",
    "rate_hz": "Rate (Hz)",
    "time_unit": "Time unit",
    "date_order": "Date order",
    "timezone": "Time zone",
    "start": "Start",
    "part": "Device or subject",
    "encoding": "Text encoding",
    "columns": "Columns",
}
_BY_FLAG = {option.removesuffix("_hz").replace("_", "-"): title for option, title in TITLES.items()}
_FLAG = re.compile(rf"(?<![\w-])--({'|'.join(_BY_FLAG)})\b(?: HZ)?")
_WITH_THE_RECORDING = re.compile(r"Pass --(start|timezone) with the recording\.")
_EDITABLE = {
    "start": "“Edit” on the Recordings page sets the start.",
    "timezone": "“Edit details” on the patient's page sets the time zone.",
}
_REWORDED = (
    (_WITH_THE_RECORDING.pattern, r"Pass --\1."),
    (" s, ms, us, ns or excel,", ","),
    (re.escape(OTHERS_HINT), "you can choose another, or split."),
    (r" \(--labels\)", ""),
    (r"as in --[\w-]+ ", "as in "),
    (r"\bPass (?:another )?(?=--)", "Set "),
    (r"\bpass (?=--)", "set "),
    (r"\b([Ss]et --[\w-]+)(?: HZ)? (?!to |and |HZ)(?:with )?", r"\1 to "),
    (r"\bLeave out (?=--)", "Clear "),
    (r"\bdmy\b", "Day first"),
    (r"\bmdy\b", "Month first"),
    (r"\bymd\b", "Year first"),
)


def names_an_option(error: InputError) -> bool:
    return _FLAG.search(str(error)) is not None


def in_page_words(text: str) -> str:
    if "--" not in text:
        return text
    for pattern, replacement in _REWORDED:
        text = re.sub(pattern, replacement, text)
    return _FLAG.sub(lambda flag: f"“{_BY_FLAG[flag[1]]}”", text)


def on_a_card(text: str) -> str:
    """A card's options are folded away, so this says where to find the one that is named."""
    shown = in_page_words(text)
    if _FLAG.search(text) and not text.endswith(OTHERS_HINT):
        return f"{shown.removesuffix('.')} (under Reading options)."
    return shown


def once_stored(warning: str) -> str:
    """A stored recording has no reading options left to set."""
    found = without_advice(warning)
    flag = _FLAG.search(warning, len(found) - 1)
    if flag is None:
        return warning
    anew = f"To change that, delete the recording and upload it with another “{_BY_FLAG[flag[1]]}”."
    return f"{found} {_EDITABLE.get(flag[1], anew)}"


def for_a_stored_recording(error: InputError) -> InputError:
    remedy = _WITH_THE_RECORDING.sub(lambda flag: _EDITABLE[flag[1]], error.remedy)
    return for_the_page(InputError(error.cause, remedy))


def for_the_page(error: InputError) -> InputError:
    return InputError(in_page_words(error.cause), in_page_words(error.remedy))
