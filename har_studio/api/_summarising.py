"""The clinical measures of one person's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from har_engine.clinical import summary
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.measures import MEASURES, MeasureValues
from har_engine.clinical.movement.measuring import measure_movement
from har_engine.errors import InputError
from har_engine.recording import duration_ms
from har_engine.segments import Track
from har_studio.api._arguments import FilePath, expect, listed, warn
from har_studio.api._predicting import find_model, no_starter_error
from har_studio.api._reading import Recording, samples_of
from har_studio.api._segments import as_track
from har_studio.core.text import clean_placement
from har_studio.services.models.predicting import predicted_track

_NO_MODEL = "No model labels this placement, so activities are known from `labels` alone."
#: A table does not say who made or approved its labels.
_KEYS = [key for key in MEASURES if key not in ("model_share", "checked_share", "approved_share")]


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """Measures by day, by session, and per valid day. One that cannot be had is NaN."""

    days: pd.DataFrame
    sessions: pd.DataFrame
    average: "pd.Series[float]"


def summarise(
    recordings: Recording | Sequence[Recording],
    *,
    placement: str,
    labels: pd.DataFrame | Sequence[pd.DataFrame | None] | None = None,
    method: str | None = None,
    model: FilePath | None = None,
    timezone: str | None = None,
) -> Summary:
    """Label one person's recordings as `predict` does, paint `labels` over that, and measure."""
    sources = [samples_of(each) for each in listed(recordings)]
    tables = [None] * len(sources) if labels is None else listed(labels)
    if not sources or len(tables) != len(sources):
        raise InputError(
            f"There are {len(sources)} recordings and {len(tables)} tables of labels.",
            "Give at least one recording, and a table or None for each.",
        )
    zone = ZoneInfo(_zone_name(timezone, [each.start_time for each in sources]))
    own = [
        Track.of() if table is None else as_track("labels", table, duration_ms(source))
        for source, table in zip(sources, tables, strict=True)
    ]
    chosen, worn_at = find_model(placement, method, model), clean_placement(placement)
    if chosen is None and method is not None:
        raise no_starter_error(placement)
    notes = list(chosen.card.caveats) if chosen else [_NO_MODEL]
    labelled = []
    for key, source in enumerate(sources):
        movement, start = measure_movement(source, worn_at), source.start_time
        track = movement.non_wear
        if chosen:
            track = predicted_track(source, chosen, method, notes.append)
        labelled.append(
            summary.Labelled(
                key,
                start and start.replace(tzinfo=start.tzinfo or zone),
                worn_at,
                track.overlay(own[key]),
                movement,
                chosen.card.kinds if chosen else {},
                model_labels=chosen.card.labels if chosen else None,
            )
        )
    found = summary.summarise(labelled, zone.key, Definitions())
    warn(dict.fromkeys([*notes, *found.notes]))
    days = [(d.date, d.length_s, d.valid, *_values(d.figures)) for d in found.days]
    sessions = [(s.key, s.length_s, *_values(s.figures)) for s in found.sessions]
    return Summary(
        days=pd.DataFrame(days, columns=["date", "length_s", "valid", *_KEYS]),
        sessions=pd.DataFrame(sorted(sessions), columns=["recording", "length_s", *_KEYS]),
        average=pd.Series(_values(found.average), index=_KEYS),
    )


def _values(figures: MeasureValues) -> list[float]:
    return [float("nan" if (value := figures[key]) is None else value) for key in _KEYS]


def _zone_name(given: str | None, starts: Sequence[datetime | None]) -> str:
    expect("timezone", given, str | None, "a name such as Europe/Berlin")
    if given is not None:
        if given not in available_timezones():
            raise InputError(f"{given!r} is not a time zone.", "Name one like Europe/Berlin.")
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
