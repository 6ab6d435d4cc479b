"""Figures per valid day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.measures import MEASURES, Entries, MeasureValues
from har_engine.clinical.results import Day
from har_engine.labels import BUILTIN_LABELS


def average_of(days: Sequence[Day], definitions: Definitions) -> MeasureValues:
    """The mean of each measure over the valid days that have it."""
    valid = [day.figures for day in days if day.valid]
    if not valid:
        return unavailable(f"No day has {definitions.valid_day_s / 3600:g} h of wear.")
    entries: Entries = {}
    counts = {}
    for key in MEASURES:
        values = [value for day in valid if (value := day[key]) is not None]
        counts[key] = len(values)
        reasons = Counter(day.reasons.get(key, "") for day in valid)
        entries[key] = fmean(values) if values else reasons.most_common(1)[0][0]
    names = dict.fromkeys(name for day in valid for name in day.seconds)
    ordered = [*(name for name in BUILTIN_LABELS if name in names), *names]
    seconds = {name: fmean(day.seconds.get(name, 0) for day in valid) for name in ordered}
    return replace(MeasureValues.of(entries, seconds), days=counts)


def unavailable(reason: str) -> MeasureValues:
    return replace(
        MeasureValues.of(dict.fromkeys(MEASURES, reason), {}), days=dict.fromkeys(MEASURES, 0)
    )
