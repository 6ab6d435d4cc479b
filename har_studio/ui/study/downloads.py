"""The study's table of visits, and its downloads."""

import json
from dataclasses import asdict, replace

import pandas as pd
import streamlit as st

from har_engine.utils.formatting import counted
from har_studio.charts.summary.measures import axis_unit
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.reports.study.methods import left_out_text
from har_studio.reports.study.visit_table import leading_outcomes, visit_rows
from har_studio.services.recordings.choices import option_text
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.study.selection import Selection
from har_studio.services.study.table import Study
from har_studio.ui.common import frame
from har_studio.ui.common.text import plain

#: More ids would make the link longer than servers take.
MOST_CHOSEN = 200
#: Of a row of three axes and a label, once it is compressed.
_SAMPLE_BYTES = 15


def show_table(study: Study, selection: Selection) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("A row for each patient and visit", anchor=False)
        everything = st.toggle("All columns")
        with st.container(width=200):
            frame.download("Visits (CSV)", "visits", chosen=_as_query(selection))
    if everything:
        table = pd.DataFrame(list(visit_rows(study))).dropna(axis="columns", how="all").round(2)
        about = "Times are in seconds. The CSV also has the columns that are empty here."
    else:
        table, about = _main_columns(study), "The CSV has every measure."
    pinned = dict.fromkeys(table.columns[:2], st.column_config.Column(pinned=True))
    frame.table(table, "visits", "Each patient's visits", column_config=pinned)
    left_out = plain(left_out_text(study)) if study.left_out else ""
    st.caption(f"A figure is the mean of the valid days, or of a test's trials. {about} {left_out}")


def _main_columns(study: Study) -> pd.DataFrame:
    """Return who and when, and the leading figures under their titles, in units that suit them."""
    table = pd.DataFrame(
        {
            "Patient": row.patient.code,
            "Visit": row.visit.name,
            "Group": row.patient.group,
            "First day": row.visit.first,
            "Valid days": row.visit.valid_days,
        }
        for row in study.rows
    )
    for outcome in leading_outcomes(study, study.rows):
        values = pd.Series([outcome.value(row.visit) for row in study.rows], dtype=float)
        unit, scale = axis_unit(outcome.unit, values.max())
        title = outcome.title if unit == "count" else f"{outcome.title} ({unit})"
        table[title] = (values / scale).round(0 if values.max() / scale >= 1000 else 1)
    return table


def show_archive(studio: Studio, study: Study, selection: Selection) -> None:
    """Offer the download of everything, to a role that may export labels."""
    if not may(studio, Action.EXPORT):
        return
    st.subheader("Download for analysis", anchor=False)
    st.write(
        "One zip with the tables of visits, recordings, days, nights, tests, falls and bouts, the "
        "labels with their origin, a codebook, and a methods paragraph."
    )
    infos = {info.id: info for row in study.rows for info in row.recordings}
    ids = st.multiselect(
        "Recordings",
        infos,
        format_func=lambda key: option_text(key, infos[key].name, infos[key].patient_code),
        placeholder=f"All that are chosen above: {counted(len(infos), 'recording')}",
        max_selections=MOST_CHOSEN,
        key="recordings",
    )
    samples = sum(_samples(infos[key]) for key in ids or infos)
    megabytes = max(samples * _SAMPLE_BYTES / 1e6, 1)
    size = f"{megabytes:,.0f} MB" if megabytes < 1000 else f"{megabytes / 1000:,.1f} GB"
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        extras = {
            "samples": st.checkbox(f"With the samples (roughly {size})", key="samples"),
            "notes": st.checkbox(
                "With notes", help="The text of flags, and of notes in the editor."
            ),
            "names": may(studio, Action.SEE_NAMES)
            and st.checkbox(
                "With names",
                help="Those of patients, recordings and models, with all attributes and warnings.",
            ),
        }
        chosen = _as_query(replace(selection, recordings=tuple(ids)))
        with st.container(width=240):
            asked = {name: 1 for name, wanted in extras.items() if wanted}
            frame.download("Download (zip)", "study", chosen=chosen, **asked)


def _samples(info: RecordingInfo) -> float:
    return info.rate_hz * (info.duration_ms - (info.quality.gap_ms if info.quality else 0)) / 1000


def _as_query(selection: Selection) -> str:
    return json.dumps({name: each for name, each in asdict(selection).items() if each})
