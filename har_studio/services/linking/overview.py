"""Describing a link, for the pages, the editor and the command line."""

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import JobRow, RecordingRow
from db.queue import UNFINISHED
from har_engine.linking.clock import Clock
from har_engine.methods import COMBINED
from har_engine.placements import Placement, placement_text
from har_engine.signal.pyramid import Envelope
from har_engine.utils.formatting import listed_text
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.predictions import find_prediction
from har_studio.services.samples.links import COMBINING, Basis, clock_between, linked_to, members
from har_studio.services.samples.signals import signal_view

_BASES = {
    "movement": "This was found from the movement.",
    "person": "A person set this.",
    "guess": "This is not sure: the movement gave no clear match, so it rests on the starts that "
    "the files give. Compare the signals in the editor, and adjust it.",
}


@dataclass(frozen=True)
class Member:
    """A linked recording. `clock` maps its time to the reference's, as `offset_text` says."""

    id: int
    name: str
    placement: Placement
    clock: Clock
    offset_text: str
    basis: Basis | None
    chosen: bool


@dataclass(frozen=True)
class LinkOverview:
    """The reference is the first member. `labels_text` says whose labels are used."""

    members: list[Member]
    labels_text: str


class LinkedChannel(NamedTuple):
    """`clock` maps its recording's time to that of the recording which it is shown with."""

    recording_id: int
    placement: Placement
    clock: Clock


def get_link(studio: Studio, recording_id: int) -> LinkOverview | None:
    with studio.reading() as session:
        group = members(session, visible_recording(session, recording_id))
        if len(group) < 2:
            return None
        described = [
            Member(
                row.id,
                row.name,
                row.placement,
                clock_between(row, group[0]),
                offset_text(row, group[0]) if row is not group[0] else "",
                cast(Basis | None, row.link_basis),
                row.link_chosen,
            )
            for row in group
        ]
        return LinkOverview(described, _labels_text(session, group))


def offset_text(row: RecordingRow, reference: RecordingRow) -> str:
    clock = clock_between(row, reference)
    side = "before" if clock.offset_ms < 0 else "after"
    apart_s = round(abs(clock.offset_ms) / 1000, 2)
    when = f"{apart_s:,.2f} s {side}" if apart_s else "together with"
    text = f"“{row.name}” starts {when} “{reference.name}”. "
    text += _BASES[row.link_basis or "person"]
    if (drift_s := abs(clock.drift_ppm) * row.duration_ms / 1e9) >= 0.05:
        text += (
            f" Their clocks drift apart by {drift_s:,.1f} s over its length, which is corrected."
        )
    return text


def _labels_text(session: Session, group: list[RecordingRow]) -> str:
    if chosen := next((row for row in group if row.link_chosen), None):
        return f"Summaries use the labels of “{chosen.name}”, wherever it was worn."
    own = JobRow.recording_id.in_([row.id for row in group])
    job = session.scalar(select(JobRow).filter_by(kind=COMBINING).where(own))
    if job and job.state == "failed":
        return f"The models' labels could not be combined. {job.message}"
    if job and job.state in UNFINISHED:
        return "The models' labels are being combined."
    shown = ((row, find_prediction(session, row.id)) for row in group)
    places = [placement_text(row.placement) for row, one in shown if one and one.method == COMBINED]
    if places:
        return f"The editor and summaries use the combined labels of {listed_text(places)}."
    return (
        "The models' labels are not combined. That takes two analysed recordings whose models tell "
        "postures, which the wrist's starter does not."
    )


def linked_channels(studio: Studio, recording_id: int) -> dict[str, LinkedChannel]:
    """Return a channel for the acceleration of each linked recording, by its name."""
    with studio.reading() as session:
        row = visible_recording(session, recording_id)
        return {
            f"acc-{one.id}": LinkedChannel(one.id, one.placement, clock_between(one, row))
            for one in linked_to(session, row)
        }


def linked_view(
    studio: Studio, channel: LinkedChannel, start_ms: int, end_ms: int, points: int
) -> Envelope | None:
    """Return a span of a linked channel, in the time of the recording that it is shown with."""
    start_ms, end_ms = channel.clock.inverse().times(np.array([start_ms, end_ms])).tolist()
    view = signal_view(studio, channel.recording_id, "acc", start_ms, end_ms, points)
    return view and replace(view, time_s=channel.clock.seconds(view.time_s))
