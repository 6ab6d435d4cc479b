"""The clinical measures of one person's recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from har_engine.clinical import summary
from har_engine.clinical.clinic_tests.results import ClinicTest
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.event_rows import FALL_COLUMNS, NIGHT_COLUMNS, fall_row, night_row
from har_engine.clinical.measures import MeasureValues
from har_engine.clinical.movement.measuring import measure_movement
from har_engine.clinical.settings import with_settings
from har_engine.clinical.tier_split import SPLIT_MEASURES, Split, split_by
from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS, UNKNOWN, CountsAs, Label, LabelSet
from har_engine.models.starter import is_starter_based
from har_engine.models.verdict import checked_share
from har_engine.reading.label_column import label_name
from har_engine.recording import SampleSource, duration_ms
from har_engine.segments import Segment, Track
from har_engine.signal.screening import screen
from har_studio.api._arguments import FilePath, expect, listed, warn
from har_studio.api._clinic_tests import checked_protocol, clinic_table, marked_whole
from har_studio.api._predicting import find_model, no_starter_error
from har_studio.api._reading import Recording, samples_of
from har_studio.api._segments import as_track
from har_studio.core.text import check_zone_name, clean_placement
from har_studio.services.models.predicting import judged_track

_SPLIT = "by"
_NO_MODEL = "No model labels this placement, so activities are known from `labels` alone."
_NO_SETTINGS = "The API does not read Settings: give `counts_as` for labels of your own."


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """One person's clinical measures. A measure that is undefined is NaN.

    Attributes
    ----------
    days : DataFrame
        A row for each date with data: `date`, `length_s`, `valid`, then the measures.
    sessions : DataFrame
        A row for each recording that is short, has no clock time or is on no valid day:
        `recording` (its position in the list), `length_s`, then the measures.
    average : Series
        The measures per valid day.
    verdicts : DataFrame
        A row for each recording that a model labelled: `recording`, `verdict` and `verdict_reason`.
    falls : DataFrame
        A row for each fall: `status` (suspected or confirmed), `start_time`, `recording`,
        `start_s`, `duration_s`, `floor_s` and `got_up`. It is empty also where falls were not
        looked for, and the measure `suspected_falls` is then NaN.
    nights : DataFrame
        A row for each night: the `date` on which it ends, `start_time`, `end_time`, its `status`,
        `time_in_bed_s`, `times_up`, `sleep_s` and more. Only complete nights count in the measures.
    split : DataFrame
        With `by`, a row for each of its labels: `label`, `recording` (for one without a clock
        time), then totals such as `wear_s` and `steps`. The time with no label has a missing one.
    tests : DataFrame
        If `test` was given, a row for each time that it was done: `recording`, `total_s` and its
        other measures. A recording in which it is not found has one row, with NaN and a `reason`.
    """

    days: pd.DataFrame
    sessions: pd.DataFrame
    average: "pd.Series[float]"
    verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)
    falls: pd.DataFrame = field(default_factory=pd.DataFrame)
    nights: pd.DataFrame = field(default_factory=pd.DataFrame)
    split: pd.DataFrame = field(default_factory=pd.DataFrame)
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)


def summarise(
    recordings: Recording | Sequence[Recording],
    *,
    placement: str,
    labels: pd.DataFrame | Sequence[pd.DataFrame | None] | None = None,
    method: str | None = None,
    model: FilePath | None = None,
    timezone: str | None = None,
    counts_as: Mapping[str, CountsAs] | None = None,
    definitions: Mapping[str, float | Sequence[float]] | None = None,
    by: pd.DataFrame | Sequence[pd.DataFrame | None] | None = None,
    test: str | None = None,
    distance_m: float | None = None,
) -> Summary:
    """Label one person's recordings as `predict` does, and compute their clinical measures.

    Parameters
    ----------
    recordings : Recording or a list of them
    placement, method, model
        As for `predict`. If the placement has no model, activities come from `labels` alone.
    labels : DataFrame or a list of DataFrame or None, optional
        Segments that override the prediction, with an entry for each recording.
    timezone : str, optional
        The zone in which days begin. It is needed if the start times have only an offset.
    counts_as : dict, optional
        What each label of your own counts as: "sedentary" (which is taken for sitting), "lying",
        "upright", "walking" or "nothing".
    definitions : dict, optional
        The definitions that differ from their defaults, such as `{"valid_day_h": 8}`.
    by : DataFrame or a list of DataFrame or None, optional
        The segments of a tier to split the totals by, with an entry for each recording.
    test : str, optional
        The clinic test that each recording is: "tug", "chair-stand-5", "chair-stand-30s",
        "chair-stand" (any number of rises) or "walk".
    distance_m : float, optional
        The metres walked in a walk test.

    Returns
    -------
    Summary

    Raises
    ------
    InputError
        If `labels` does not match the recordings, the zone is unknown, or labelling fails.

    Warns
    -----
    DataWarning
        For the model's caveats, and for whatever limits a measure.
    """
    sources = [samples_of(each) for each in listed(recordings)]
    own, tier = _tracks("labels", labels, sources), _tracks("by", by, sources)
    expect("definitions", definitions, Mapping | None, 'a dict such as {"valid_day_h": 8}')
    defined = with_settings(Definitions(), definitions or {})
    protocol = checked_protocol(test, distance_m)
    zone = ZoneInfo(_zone_name(timezone, [each.start_time for each in sources]))
    chosen, worn_at = find_model(placement, method, model), clean_placement(placement)
    if chosen is None and method is not None:
        raise no_starter_error(placement)
    notes = list(chosen.card.caveats) if chosen else [_NO_MODEL]
    label_set = _label_set(chosen.card.label_set if chosen else BUILTIN_LABELS, counts_as)
    labelled, verdicts, tests = [], [], list[ClinicTest]()
    for key, source in enumerate(sources):
        screened = screen(source)
        movement, start = measure_movement(screened, worn_at), source.start_time
        track = _recorded(screened).overlay(movement.excluded(label_set))
        if movement.calibration and movement.calibration.warning:
            notes.append(movement.calibration.warning)
        if chosen:
            track, verdict = judged_track(screened, chosen, method, notes.append)
            verdict = verdict.after_checking(checked_share(track.overlay(own[key]), label_set))
            verdicts.append((key, verdict.level, verdict.reason))
        spelled = {name: label_set.find(name) for name in own[key].labels}
        names = {name: label.name for name, label in spelled.items() if label}
        labelled.append(
            summary.SummaryInput(
                key,
                start and start.replace(tzinfo=start.tzinfo or zone),
                worn_at,
                track.overlay(own[key].renamed(names)),
                movement,
                model_labels=chosen.card.labels if chosen else tuple(BUILTIN_LABELS),
                by_starter=chosen is not None and is_starter_based(chosen.card),
                tiers={**movement.tiers, _SPLIT: tier[key]},
            )
        )
        if protocol:
            tests += marked_whole(screened, labelled[-1], protocol, label_set, zone)
    found = summary.summarise(labelled, zone.key, defined, labels=label_set)
    if any(label.counts_as is None and label.kind != "transition" for label in found.labels.own):
        notes.append(_NO_SETTINGS)
    warn(dict.fromkeys([*notes, *found.notes, *(note for each in tests for note in each.notes)]))
    # A table does not say who made or approved its labels.
    keys = [key for key, each in found.total.measures.items() if each.group != "provenance"]
    days = [(d.date, d.length_s, d.valid, *_values(d.figures, keys)) for d in found.days]
    sessions = [(s.key, s.length_s, *_values(s.figures, keys)) for s in found.sessions]
    return Summary(
        days=pd.DataFrame(days, columns=["date", "length_s", "valid", *keys]),
        sessions=pd.DataFrame(sorted(sessions), columns=["recording", "length_s", *keys]),
        average=pd.Series(_values(found.average, keys), index=keys),
        split=pd.DataFrame() if by is None else _split_table(split_by(_SPLIT, found, labelled)),
        verdicts=pd.DataFrame(verdicts, columns=["recording", "verdict", "verdict_reason"]),
        tests=clinic_table(tests),
        nights=pd.DataFrame(
            (night_row(each) | {"date": each.date} for each in found.nights), columns=NIGHT_COLUMNS
        ).astype({"times_up": float, "sleep_s": float}),
        falls=pd.DataFrame(map(fall_row, found.falls), columns=FALL_COLUMNS).astype(
            {"floor_s": float}
        ),
    )


def _tracks(
    name: str,
    given: pd.DataFrame | Sequence[pd.DataFrame | None] | None,
    sources: Sequence[SampleSource],
) -> list[Track]:
    """Return a track for each recording from the argument `labels` or `by`."""
    tables = [None] * len(sources) if given is None else listed(given)
    if not sources or len(tables) != len(sources):
        raise InputError(
            f"There are {len(sources)} recordings and {len(tables)} tables of labels.",
            "Give at least one recording, and a table or None for each.",
        )
    return [
        Track.of()
        if table is None
        else as_track(name, table, duration_ms(source), tier=name == "by")
        for source, table in zip(sources, tables, strict=True)
    ]


def _split_table(split: Split) -> pd.DataFrame:
    rows = [(row.label, row.key, *_values(row.figures, SPLIT_MEASURES)) for row in split.rows]
    return pd.DataFrame(rows, columns=["label", "recording", *SPLIT_MEASURES])


def _values(figures: MeasureValues, keys: Sequence[str]) -> list[float]:
    return [float("nan" if (value := figures[key]) is None else value) for key in keys]


def _label_set(known: LabelSet, counts_as: Mapping[str, CountsAs] | None) -> LabelSet:
    """Return the model's labels, with what the caller says that they count as."""
    expect("counts_as", counts_as, Mapping | None, 'a dict such as {"shuffling": "walking"}')
    labels = dict(known)
    for name, total in (counts_as or {}).items():
        expect("a key of counts_as", name, str, "the name of a label")
        if total not in get_args(CountsAs):
            choices = ", ".join(get_args(CountsAs))
            raise InputError(f"{name!r} cannot count as {total!r}.", f"Use one of {choices}.")
        if BUILTIN_LABELS.find(name):
            raise InputError(f"{name!r} is a built-in label.", "Leave it out of `counts_as`.")
        label = known.find(name) or Label(label_name(name.strip()), "other")
        labels[label.name] = replace(label, counts_as=total)
    return LabelSet(labels.values())


def _zone_name(given: str | None, starts: Sequence[datetime | None]) -> str:
    expect("timezone", given, str | None, "a name such as Europe/Berlin")
    if given is not None:
        check_zone_name(given)
        return given
    zones = {start.tzinfo for start in starts if start}
    if zones <= {None}:
        return "UTC"  # The device's own clock, which never changes.
    if len(zones) == 1 and isinstance(zone := zones.pop(), ZoneInfo):
        return zone.key
    raise InputError(
        "The recordings do not say in which zone the person's days begin.",
        "Give `timezone`, such as Europe/Berlin.",
    )


def _recorded(source: SampleSource) -> Track:
    """Return the time with a signal as `unknown`, so that it counts as wear without intensity."""
    runs_ms = np.rint(source.coverage["acc"].runs_s * 1000).astype(np.int64).tolist()
    return Track.of(Segment(start, end, UNKNOWN, 0) for start, end in runs_ms if end > start)
