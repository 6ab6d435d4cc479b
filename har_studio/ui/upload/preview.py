"""What was understood of an uploaded recording, with a plot and its labels."""

from collections import defaultdict
from itertools import chain
from typing import NamedTuple

import streamlit as st

from har_engine.notices import Notice
from har_engine.segments import Track
from har_engine.utils.formatting import duration_text
from har_studio.charts.recording.stack import CHANNELS, stacked_figure
from har_studio.charts.time_axis import TimeAxis
from har_studio.core.studio import Studio
from har_studio.services.annotation.label_import import NO_ORIGINS, NameMap, renamed, used_names
from har_studio.services.labels.catalogue import get_label_set, with_new_labels
from har_studio.services.recordings.importing import supplied_labels
from har_studio.services.uploads.plans import PlannedLabels
from har_studio.services.uploads.previews import Preview
from har_studio.ui.common import frame
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.option_wording import on_a_card
from har_studio.ui.common.text import plain, start_text
from har_studio.ui.files.label_choices import (
    LABEL_FILE_HELP,
    choose_names,
    choose_spans,
    offset_key,
)
from har_studio.ui.files.read_once import MAX_LABEL_FILE_MB, GivenFile, Memo

_COLUMN, _FILE = "Label column", "Label file"


class ChosenLabels(NamedTuple):
    """What the user made of the labels. `supplied` are the column's and the file's together."""

    names: NameMap
    supplied: Track
    file: GivenFile | None
    planned: PlannedLabels | None


def show_preview(
    studio: Studio,
    key: str,
    memo: Memo,
    preview: Preview,
    encoding: str | None,
    dropped: GivenFile | None,
    name: str,
) -> ChosenLabels | None:
    """Draw the preview, and return its labels, or None while a choice is open.

    `dropped` is a label file that came with the recording.
    """
    reading, spans = preview.reading, None
    facts, chart = st.columns([2, 3], gap="medium")
    with facts:
        _show_facts(preview)
        _show_understood(reading.understood)
        show_warnings(*map(on_a_card, reading.warnings))
        sources = {_COLUMN: preview.labels}
        if (file := _label_file(key, dropped)) is not None:
            if (spans := choose_spans(studio, memo, file, reading.facts(name), encoding)) is None:
                return None
            if spans.activity or not spans.tiers:
                sources[_FILE] = spans.activity
        tracks = {source: track for source, track in sources.items() if track is not None}
        names = choose_names(studio, key, *tracks.values())
        tracks = {source: renamed(track, names) for source, track in tracks.items()}
        for source, track in tracks.items():
            covered = duration_text(track.duration_ms.sum() / 1000)
            so_far = " of this part" * (source == _COLUMN and not reading.is_whole)
            st.caption(f"The {source.lower()} gives reference labels for {covered}{so_far}.")
        if len(tracks) > 1:
            st.caption("Where both give a label, the file's overwrites the column's.")
        if preview.labels:
            st.caption(NO_ORIGINS)
    with chart:
        axis = TimeAxis(0, reading.duration_ms, reading.duration_ms, reading.start_time)
        labels = with_new_labels(get_label_set(studio), chain(*map(used_names, tracks.values())))
        figure = stacked_figure(axis, {"acc": preview.outline}, tracks, labels)
        frame.draw(figure, f"preview-{key}", "Preview of the acceleration")
    length_ms, planned = reading.facts(name).duration_ms, None
    if file and spans:
        offset_s = st.session_state[offset_key(file)]
        planned = PlannedLabels(file.file_id, offset_s, tracks.get(_FILE), spans.tiers)
    supplied = supplied_labels(length_ms, tracks.get(_COLUMN), tracks.get(_FILE))
    return ChosenLabels(names, supplied, file, planned)


def _show_facts(preview: Preview) -> None:
    reading = preview.reading
    length, size = f"**{duration_text(reading.duration_ms / 1000)}**", f"{reading.rows:,} rows"
    if preview.expected_s:
        length, size = (
            f"**The first** {length}",
            f"about {duration_text(preview.expected_s)} in all",
        )
    sensors = ", ".join(CHANNELS[sensor][0].lower() for sensor in reading.sensors)
    st.markdown(
        f"{length} at **{reading.rate_hz:.4g} Hz** · {size} · {start_text(reading.start_time)}  \n"
        f"{sensors.capitalize()}"
    )


def _label_file(key: str, dropped: GivenFile | None) -> GivenFile | None:
    if dropped and st.toggle(f"Use {plain(dropped.name)} as its label file", True, uses_key(key)):
        return dropped
    return st.file_uploader(
        "Label file (optional)",
        key=f"labels-{key}",
        help=LABEL_FILE_HELP,
        max_upload_size=MAX_LABEL_FILE_MB,
    )


def uses_key(key: str) -> str:
    """Return the key of the switch that says whether a dropped label file is used."""
    return f"dropped-labels-{key}"


def _show_understood(notices: tuple[Notice, ...]) -> None:
    """List how the files were read, and fold away what concerns only one of several."""
    by_file = defaultdict[str, list[str]](list)
    for notice in notices:
        by_file[notice.file].append(on_a_card(notice.about("")))
    st.caption("\n".join(f"- {plain(sentence)}" for sentence in by_file.pop("", [])))
    if by_file:
        with st.expander("File by file"):
            for name, own in by_file.items():
                st.caption(f"**{plain(name)}**  \n{plain(' '.join(own))}")
