"""The table of recordings by quality, with each one's findings."""

from collections.abc import Sequence

import streamlit as st

from har_engine.placements import placement_text
from har_engine.reading.common.notes import CLOCK_DOUBTS
from har_engine.utils.formatting import duration_text, share_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings.quality.findings import VERDICT, doubts_among, warning_key
from har_studio.services.recordings.quality.table import dismiss_warnings
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.samples.quality import Finding
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import link_to_span
from har_studio.ui.common.messages import applying
from har_studio.ui.common.status import SIMULATED_BADGE, grade_badge, verdict_badge
from har_studio.ui.common.text import plain

_MARKS = {
    "poor": ":red[:material/report:]",
    "check": ":orange[:material/warning:]",
    "note": ":gray[:material/info:]",
}
_NONE = ":gray[None]"
_UNKNOWN = ":gray[–]"


def quality_rows(studio: Studio, infos: Sequence[RecordingInfo]) -> None:
    for info in infos:
        with st.container(border=True, key=f"quality-{info.id}", gap="xsmall"):
            _figures(info)
            shown = doubts_among(info.findings)
            for number, finding in enumerate(shown):
                _finding(studio, info, finding, number)
            if others := [each for each in info.findings if each not in shown]:
                with st.expander(f"Notes ({len(others)})", type="compact"):
                    for number, finding in enumerate(others, len(shown)):
                        _finding(studio, info, finding, number)


def _figures(info: RecordingInfo) -> None:
    found, verdict = info.quality, info.verdict_on_figures
    clock = any(each.code in CLOCK_DOUBTS for each in doubts_among(info.findings))
    cells = dict.fromkeys(("Wear", "Gaps", "Faults", "Clipped", "Calibration error"), _UNKNOWN)
    if found:
        share = share_text(found.worn_ms / info.duration_ms)
        cells["Wear"] = f"{_length(found.worn_ms)} :gray[{plain(share)}]"
        cells["Gaps"], cells["Faults"] = _length(found.gap_ms), _length(found.fault_ms)
        cells["Clipped"] = plain(share_text(found.clipped_share)) if found.clipped_share else _NONE
        if found.calibration_text:
            cells["Calibration error"] = f"{found.calibration_text} mg"
    cells["Clock"] = ":orange[In doubt]" if clock else "No doubt" if info.start_time else _NONE
    cells["Labels"] = verdict_badge(verdict.level) if verdict else _UNKNOWN
    mark = SIMULATED_BADGE if info.simulated else ""
    facts = f"Patient {plain(info.patient_code)} · {placement_text(info.placement)}"
    facts += f" · {duration_text(info.duration_ms / 1000)}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"{grade_badge(info.grade)} **{plain(info.name)}** {mark}  \n:gray[{facts}]", width=310
        )
        widths = (130, 80, 80, 60, 115, 75, 160)
        for (title, text), width in zip(cells.items(), widths, strict=True):
            st.markdown(f":small[:gray[{title}]]  \n{text}", width=width)


def _length(ms: int) -> str:
    if 0 < ms < 100:
        return f"{ms} ms"
    return duration_text(ms / 1000) if ms else _NONE


def _finding(studio: Studio, info: RecordingInfo, finding: Finding, number: int) -> None:
    text = f"{_MARKS[finding.weight]} {plain(finding.text)}"
    if finding.dismissed:
        text = f":gray-badge[Dismissed] :gray[{plain(finding.text)}]"
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(text, width="stretch")
        if finding.span_ms:
            link_to_span(info.id, finding.span_ms, "Show")
        else:
            frame.link(frame.REVIEW, "Open", "timeline", recording=info.id)
        if finding.code == VERDICT or not may(studio, Action.EDIT_RECORDINGS):
            return
        verb = "Restore" if finding.dismissed else "Dismiss"
        if st.button(verb, key=f"{verb}-{info.id}-{number}-{finding.code}", type="tertiary"):
            with applying():
                key = warning_key(finding.code, finding.text)
                dismiss_warnings(studio, info.id, [key], dismissed=not finding.dismissed)
