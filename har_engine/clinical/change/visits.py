"""A visit's figures: each measure's mean and spread over its valid days, and its tests."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from statistics import fmean, stdev
from typing import Any, NamedTuple

from har_engine.clinical.clinic_tests.protocols import Protocol
from har_engine.clinical.clinic_tests.results import CLINIC_MEASURES, ClinicTest, by_protocol
from har_engine.clinical.measures import MeasureValues
from har_engine.clinical.measures.nights import OF_ONE_NIGHT
from har_engine.clinical.results import Summary


class Spread(NamedTuple):
    """The mean and SD of `n` days or trials. One alone has no SD."""

    mean: float
    sd: float | None
    n: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        return cls(fmean(values), stdev(values) if len(values) > 1 else None, len(values))


class Source(NamedTuple):
    """Where figures were measured, and which models labelled them."""

    placements: Sequence[str]
    models: Sequence[str]


class Trials(NamedTuple):
    """The trials of one kind of clinic test in a visit. `result` is None if none was found."""

    name: str
    distance_m: float | None
    #: The key in `CLINIC_MEASURES` by which the test is scored.
    key: str
    result: Spread | None
    source: Source

    @property
    def protocol(self) -> Protocol:
        return Protocol(self.name, self.distance_m)

    @property
    def title(self) -> str:
        """The result's name for a reader, such as `Timed Up and Go: total time`."""
        return f"{self.protocol.title}: {CLINIC_MEASURES[self.key].title.lower()}"

    @property
    def column(self) -> str:
        """The result's name in a table, such as `tug_total_s` or `walk_10m_speed_m_s`."""
        distance = f"_{self.distance_m:g}m" if self.distance_m else ""
        return f"{self.name}{distance}_{self.key}".replace("-", "_").replace(".", "_")


@dataclass(frozen=True)
class Visit:
    """A named set of a patient's recordings. It is plain data, so that it can be cached.

    Attributes
    ----------
    name
        None for the recordings that belong to no visit.
    first, last
        Its first and last date with data. None if no recording has a clock time.
    days
        The number of dates with data, valid or not.
    daily
        By a measure's key, over the valid days that have it, as `daily_spreads` says.
    provenance
        The shares of all its labelled time, in sessions too, by their measures' keys.
    totals
        The measures of falls, added up over all its time. A rare event has no useful daily mean.
    headlines
        The keys of the measures that lead its summary.
    caveats
        The word that must stand beside a measure, for those that have one.
    source, verdict
        Of the recordings of its valid days, or else of all but short tests, or else of those.
        The verdict is the worst.
    label_bases
        Whose labels it rests on.
    """

    name: str | None
    first: date | None
    last: date | None
    recordings: Sequence[int]
    days: int
    valid_days: int
    daily: Mapping[str, Spread]
    provenance: Mapping[str, float]
    totals: Mapping[str, float]
    headlines: Sequence[str]
    caveats: Mapping[str, str]
    tests: Sequence[Trials]
    source: Source
    label_bases: Sequence[str]
    verdict: str | None
    measuring_versions: Sequence[int]

    def to_json(self) -> dict[str, Any]:
        dates = {"first": self.first, "last": self.last}
        return asdict(self) | {end: day and day.isoformat() for end, day in dates.items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Visit":
        typed: dict[str, Any] = {
            **{end: stored[end] and date.fromisoformat(stored[end]) for end in ("first", "last")},
            "daily": {key: Spread(*each) for key, each in stored["daily"].items()},
            "source": Source(*stored["source"]),
            "tests": [
                Trials(name, distance_m, key, result and Spread(*result), Source(*source))
                for name, distance_m, key, result, source in stored["tests"]
            ],
        }
        return cls(**{**stored, **typed})


def daily_spreads(summary: Summary) -> dict[str, Spread]:
    """Return each measure's mean and SD over the valid days that have it.

    A recording of one night fills no valid day. So a measure of the night itself that no valid
    day has is taken over all complete nights.
    """

    def known(key: str, among: Iterable[MeasureValues]) -> list[float]:
        return [float(value) for each in among if (value := each[key]) is not None]

    valid = [day.figures for day in summary.days if day.valid]
    values = {key: known(key, valid) for key in summary.average.measures}
    undated = [each.figures for each in summary.sessions if each.start is None]
    for key in OF_ONE_NIGHT:
        values[key] = values[key] or known(key, [*(day.figures for day in summary.days), *undated])
    return {key: Spread.of(own) for key, own in values.items() if own}


def provenance_shares(summary: Summary) -> dict[str, float]:
    """Return the measures of provenance over all labelled time, dated or not."""
    parts = [(each, time_s) for each in summary.all_time if (time_s := each["labelled_s"])]
    weights = [time_s for _, time_s in parts]
    return {
        measure.key: fmean([each[measure.key] or 0 for each, _ in parts], weights)
        for measure in (summary.total.shown("provenance") if parts else ())
    }


def fall_totals(summary: Summary) -> dict[str, float]:
    """Return the measures of falls over all time. A count is 0 only if enough was screened."""
    total = summary.over_all_time
    screened_s = total("fall_screened_s")
    enough = screened_s > 0 and screened_s >= summary.definitions.covered_share * total("wear_s")
    return {
        measure.key: total(measure.key)
        for measure in summary.total.shown("falls")
        if total(measure.key) or enough or measure.unit != "count"
    }


def trials_by_test(
    tests: Sequence[ClinicTest], source_of: Callable[[Iterable[int]], Source]
) -> list[Trials]:
    """Group tests by their protocol. `source_of` describes the recordings with some keys."""
    grouped = []
    for protocol, own in by_protocol(tests).items():
        key = own[0].headline.key
        scored = [each for each in own if each.found and key in each.values]
        result = Spread.of([float(each.values[key]) for each in scored]) if scored else None
        source = source_of(each.key for each in scored or own)
        grouped.append(Trials(protocol.name, protocol.distance_m, key, result, source))
    return grouped
