"""Choosing day first or month first, from an option, a declared format or the dates themselves."""

from datetime import UTC, datetime

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice
from har_engine.reading.common import dates
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.tabular.structure.dialect import Sheet
from har_engine.reading.tabular.structure.time_format import TimeFormat
from har_engine.reading.timestamps.numeric_times import RATE_REMEDY
from har_engine.reading.timestamps.sample_intervals import first_known
from har_engine.utils.chunked import AnyArray, mapped, materialize


def in_date_order(
    sheet: Sheet, time_format: TimeFormat, packed: AnyArray, given: str | None, notes: Notes
) -> AnyArray:
    """Convert packed dates to seconds since 1970, and report the order that was used."""
    given = None if given == "ymd" and _ends_in_year(time_format) else given
    order = given or _date_order(sheet, time_format, packed)
    seconds = materialize(mapped(lambda cells: dates.unpack_dates(cells, order), packed))
    sentence = _order_sentence(time_format, seconds)
    if given or _ends_in_year(time_format):
        notes.say(sentence)
    else:
        # Nothing in 25/03/14 says that 14 is the year.
        notes.warn("guessed_date_order", sentence, Advice("If not, {set date_order}."))
    return seconds


def possible_orders(sheet: Sheet, time_format: TimeFormat) -> tuple[str, ...]:
    declared = dates.declared_order([*sheet.preamble, *sheet.header, *sheet.units])
    # A preamble that declares yyyy-MM-dd says nothing of dates that end in their year.
    if declared == "ymd" and _ends_in_year(time_format):
        declared = None
    return (declared,) if declared else dates.usual_orders(time_format.example)


def _ends_in_year(time_format: TimeFormat) -> bool:
    return time_format.stamp is not None and len(time_format.stamp.form.words["year"]) == 4


def given_date_order(text: str | None) -> str | None:
    if text and text.strip().lower() not in dates.DATE_ORDERS:
        raise InputError(
            f"{quoted(text)} is not an order.", Advice("{Set date_order to} dmy, mdy or ymd.")
        )
    return text.strip().lower() if text else None


def _date_order(sheet: Sheet, time_format: TimeFormat, packed: AnyArray) -> str:
    orders = dates.fitting_orders(packed, possible_orders(sheet, time_format))
    if len(orders) == 1:
        return orders[0]
    if time_format.stamp and "s" not in time_format.stamp.form.positions:
        raise Ambiguous(
            f"The timestamps in {sheet.name}, such as {quoted(time_format.example)}, have no "
            "seconds, as when a spreadsheet has rounded them.",
            RATE_REMEDY,
            option="rate_hz",
        )
    raise Ambiguous(
        f"Dates in {sheet.name} such as {quoted(time_format.example)} can be read "
        f"{' or '.join(dates.DATE_ORDERS[order] for order in orders)}.",
        Advice("{Set date_order to} {value}.", " or ".join(orders)),
        option="date_order",
        choices=tuple(orders),
    )


def _order_sentence(time_format: TimeFormat, seconds: AnyArray) -> str:
    first_s = first_known(seconds)
    if first_s is None:
        raise InputError(
            f"{quoted(time_format.example)} is not a date in that order.",
            Advice("Choose another {date_order}."),
        )
    local_s = first_s + (time_format.stamp.offset_s if time_format.stamp else 0)
    day = datetime.fromtimestamp(local_s, UTC)
    return f"The date in {quoted(time_format.example)} is {day.day} {day:%B %Y}."
