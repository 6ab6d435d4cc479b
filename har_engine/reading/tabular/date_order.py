"""Day first or month first: from a flag, the file's declared format, or the dates themselves."""

from datetime import UTC, datetime

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice
from har_engine.reading.common.dates import (
    DATE_ORDERS,
    declared_order,
    fitting_orders,
    unpacked_s,
    usual_orders,
)
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.tabular.structure.dialect import Sheet
from har_engine.reading.tabular.structure.time_format import Spelling
from har_engine.reading.timestamps.numeric_times import RATE_REMEDY
from har_engine.reading.timestamps.sample_intervals import first_known
from har_engine.utils.chunked import AnyArray, mapped, materialize


def in_date_order(
    sheet: Sheet, spelling: Spelling, packed: AnyArray, given: str | None, notes: Notes
) -> AnyArray:
    """Packed dates as seconds since 1970."""
    given = None if given == "ymd" and _ends_in_year(spelling) else given
    order = given or _date_order(sheet, spelling, packed)
    seconds = materialize(mapped(lambda cells: unpacked_s(cells, order), packed))
    sentence = _order_sentence(spelling, seconds)
    if given or _ends_in_year(spelling):
        notes.say(sentence)
    else:
        # Nothing in 25/03/14 says that 14 is the year.
        notes.warn("guessed_date_order", sentence, Advice("If not, {set date_order}."))
    return seconds


def possible_orders(sheet: Sheet, spelling: Spelling) -> tuple[str, ...]:
    declared = declared_order([*sheet.preamble, *sheet.header, *sheet.units])
    # A preamble that declares yyyy-MM-dd says nothing of dates that end in their year.
    if declared == "ymd" and _ends_in_year(spelling):
        declared = None
    return (declared,) if declared else usual_orders(spelling.example)


def _ends_in_year(spelling: Spelling) -> bool:
    return spelling.stamp is not None and len(spelling.stamp.form.words["year"]) == 4


def given_date_order(text: str | None) -> str | None:
    if text and text.strip().lower() not in DATE_ORDERS:
        raise InputError(
            f"{quoted(text)} is not an order.", Advice("{Set date_order to} dmy, mdy or ymd.")
        )
    return text.strip().lower() if text else None


def _date_order(sheet: Sheet, spelling: Spelling, packed: AnyArray) -> str:
    orders = fitting_orders(packed, possible_orders(sheet, spelling))
    if len(orders) == 1:
        return orders[0]
    if spelling.stamp and "s" not in spelling.stamp.form.spans:
        raise Ambiguous(
            f"The timestamps in {sheet.name}, such as {quoted(spelling.example)}, have no "
            "seconds, as when a spreadsheet has rounded them.",
            RATE_REMEDY,
            option="rate_hz",
        )
    raise Ambiguous(
        f"Dates in {sheet.name} such as {quoted(spelling.example)} can be read "
        f"{' or '.join(DATE_ORDERS[order] for order in orders)}.",
        Advice("{Set date_order to} {value}.", " or ".join(orders)),
        option="date_order",
        choices=tuple(orders),
    )


def _order_sentence(spelling: Spelling, seconds: AnyArray) -> str:
    first_s = first_known(seconds)
    if first_s is None:
        raise InputError(
            f"{quoted(spelling.example)} is not a date in that order.",
            Advice("Choose another {date_order}."),
        )
    local_s = first_s + (spelling.stamp.offset_s if spelling.stamp else 0)
    day = datetime.fromtimestamp(local_s, UTC)
    return f"The date in {quoted(spelling.example)} is {day.day} {day:%B %Y}."
