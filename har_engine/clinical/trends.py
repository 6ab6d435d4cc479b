"""Whether a figure is changing: against the previous period, and within this one."""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from har_engine.clinical.results import Summary

_CONFIDENCE = 0.95


class Trend(NamedTuple):
    direction: Literal["rising", "falling", "no clear change"]
    #: In the measure's unit.
    per_week: float
    days: int


def previous_period(first: date, last: date) -> tuple[date, date]:
    """Return the period of the same length that ends the day before `first`."""
    end = max(first.toordinal() - 1, 1)
    return date.fromordinal(max(end - (last - first).days, 1)), date.fromordinal(end)


def change_text(summary: Summary, previous: Summary | None, key: str) -> str | None:
    """Return the change in a measure's average, or None unless both periods have one."""
    now, before = summary.average[key], previous.average[key] if previous else None
    if now is None or before is None:
        return None
    return summary.average.measures[key].change_text(now - before)


def trend(summary: Summary, key: str) -> Trend | None:
    """Return the Theil-Sen slope over the valid days, or None with too few of them.

    It has a direction only if its 95% interval leaves out zero, so one odd day makes no trend.
    """
    days = [day for day in summary.days if day.valid and day.figures[key] is not None]
    if len(days) < max(summary.definitions.trend_days, 2):
        return None
    weeks = np.array([(day.date - days[0].date).days for day in days]) / 7
    values = np.array([day.figures[key] for day in days], float)
    if np.ptp(values) == 0:
        return Trend("no clear change", 0.0, len(days))
    from scipy import stats  # Slow to import, and only some summaries have a trend.

    fit = stats.theilslopes(values, weeks, _CONFIDENCE)
    slope = float(fit.slope)
    if fit.low_slope > 0:
        return Trend("rising", slope, len(days))
    return Trend("falling" if fit.high_slope < 0 else "no clear change", slope, len(days))
