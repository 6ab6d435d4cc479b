"""The measures of nights and of waking hours."""

from collections.abc import Callable

from har_engine.clinical.events.night_figures import Night
from har_engine.clinical.measures import needs
from har_engine.clinical.measures.measure import UNVALIDATED, Measure
from har_engine.clinical.measures.period import Period
from har_engine.clinical.movement.intensity import LEVELS

_NO_NIGHT = "No night is known. One can be marked in the editor, or imported from a diary."
_INCOMPLETE = {
    "partial": "Only part of the night was recorded.",
    "too_long": "The rest is too long to be one night. A diary can give the night.",
}
_NO_WAKING = (
    "Too little of the wear is known to be waking, since a night is not known or the sensor was "
    "off. A night can be marked in the editor, or imported from a diary."
)
_NO_UPS = "Neither the sensor nor the labels tell when the person got up in the night."
_NO_SLEEP = "Sleep is estimated only from a sensor that is worn on the wrist all night."


def _complete(period: Period) -> list[Night]:
    return [night for night in period.nights if night.status == "complete"]


def _a_night(period: Period) -> str | None:
    if _complete(period):
        return None
    return _INCOMPLETE[period.nights[0].status] if period.nights else _NO_NIGHT


def _waking_hours(period: Period) -> str | None:
    """Check that the known waking wear fills a valid day, or most of the time out of bed."""
    events = period.events
    definitions, waking_ms = events.definitions, period.marked_ms(events.waking)
    up_ms = period.marked_ms(~events.in_bed)
    least_ms = min(1000 * definitions.valid_day_s, definitions.covered_share * up_ms)
    if waking_ms > 0 and waking_ms >= least_ms:
        return None
    return _NO_WAKING if events.nights else _NO_NIGHT


def _summed(
    figure: Callable[[Night], float | None], reason: str = ""
) -> Callable[[Period], float | str]:
    """Return the computation that adds a figure up over the complete nights that have it."""

    def compute(period: Period) -> float | str:
        values = [value for night in _complete(period) if (value := figure(night)) is not None]
        return sum(values) if values else reason

    return compute


def _ups_caveat(period: Period) -> str | None:
    return UNVALIDATED if any(night.up_unvalidated for night in _complete(period)) else None


def _waking_inactive_s(period: Period) -> float:
    inactive_ms = period.events.intensity.level_ms[LEVELS.index("inactive"), period.block]
    return float(inactive_ms @ period.events.waking[period.block]) / 1000


_WAKING_POSTURE = (needs.labels_that_tell("posture"), _waking_hours)

NIGHT_ROWS = (
    Measure(
        "time_in_bed_s", "Time in bed", "s", "night",
        "The rest period of the night that ends on this day.",
        _summed(lambda night: night.time_in_bed_s), (_a_night,), short_title="In bed",
    ),
    Measure(
        "times_up", "Times up at night", "count", "night",
        "How often the person got up between going to bed and rising.",
        _summed(lambda night: night.times_up, _NO_UPS), (_a_night,), caveat=_ups_caveat,
    ),
    Measure(
        "sleep_s", "Sleep (estimate)", "s", "night",
        "Time in bed in which the wrist seldom turns. Lying still awake passes for sleep.",
        _summed(lambda night: night.sleep_s, _NO_SLEEP), (_a_night,),
    ),
    Measure(
        "waking_wear_s", "Waking wear time", "s", "night",
        "Worn time outside the nights.",
        lambda p: p.marked_ms(p.events.waking) / 1000, (_waking_hours,),
    ),
    Measure(
        "waking_sedentary_s", "Waking sedentary time", "s", "night",
        "Sitting or lying outside the nights, naps included.",
        lambda p: p.marked_ms(p.events.waking_sedentary) / 1000, _WAKING_POSTURE,
    ),
    Measure(
        "longest_waking_sedentary_bout_s", "Longest waking sedentary bout", "s", "night",
        "The longest unbroken sitting or lying outside the nights.",
        lambda p: p.longest_s(p.events.waking_bouts), _WAKING_POSTURE,
    ),
    Measure(
        "waking_sedentary_bouts", "Waking sedentary bouts", "count", "night",
        "Spells of sitting or lying with no break, outside the nights.",
        lambda p: p.count(p.events.waking_bouts.first), _WAKING_POSTURE,
    ),
    Measure(
        "waking_prolonged_bouts", "Prolonged waking bouts", "count", "night",
        "Waking sedentary bouts that are prolonged.",
        lambda p: p.count(p.events.waking_prolonged_bouts.first), _WAKING_POSTURE,
    ),
    Measure(
        "waking_prolonged_s", "Prolonged waking sedentary time", "s", "night",
        "Sedentary time within prolonged waking bouts.",
        lambda p: p.marked_ms(p.events.waking_prolonged) / 1000, _WAKING_POSTURE,
    ),
    Measure(
        "waking_inactive_s", "Waking inactive time", "s", "night",
        "Worn time below light intensity, outside the nights.",
        _waking_inactive_s, (needs.enmo, needs.cut_points, _waking_hours),
    ),
)  # fmt: skip

#: The keys of the measures that need a complete night, and nothing of the day.
OF_ONE_NIGHT = tuple(each.key for each in NIGHT_ROWS if _a_night in each.needs)
