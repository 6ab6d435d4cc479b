"""The table of patients."""

from collections.abc import Sequence

import streamlit as st

from har_engine.clinical.change.departures import Departure
from har_engine.clinical.measures import HEADLINES, INTENSITY_HEADLINES, MEASURES, UNAVAILABLE
from har_engine.utils.formatting import counted, share_text
from har_studio.charts.style import ACCENT
from har_studio.reports.wording import date_text
from har_studio.services.summaries.overviews import PatientOverview
from har_studio.ui.common import frame
from har_studio.ui.common.status import SIMULATED_BADGE, verdict_badge
from har_studio.ui.common.text import plain
from har_studio.web.streamlit_internals import Container

_SHOWN = [measure.key for measure in HEADLINES[:5]]  # As many as a row has room for.
_TITLES = (
    "Patient",
    "Last recording",
    "Valid days",
    *(MEASURES[key].title for key in _SHOWN),
    "Upright by day",
    "Review",
)
_WIDTHS = (5, 3.2, 2.2, 3, 3, 2.2, 2.8, 3.1, 3.1, 3.6)
_BADGES = {
    "analysing": ":blue-badge[Analysing]",
    "unchecked": ":gray-badge[Not checked]",
    "checked": ":green-badge[Checked]",
}


def patient_table(overviews: Sequence[PatientOverview]) -> None:
    st.html(_style())
    with st.container(gap="xsmall"):
        for column, title in zip(_columns(st.container(key="titles")), _TITLES, strict=True):
            column.caption(f"**{title}**")
        for overview in overviews:
            _row(overview)


def _style() -> str:
    """Return the table's style. In a narrow window a row is a card, whose cells have titles."""
    cell = "[class*='st-key-patient-'] [data-testid=stColumn]"
    # A row without figures has one cell in their place, so the last two count from the end.
    places = [f":nth-child({at})" for at in (2, 3)]
    places += [f":nth-child({at}):nth-last-child({len(_TITLES) + 1 - at})" for at in range(4, 9)]
    places += [":nth-last-child(2)", ":last-child"]
    titles = "".join(
        f"{cell}{place}::before {{ content: '{title}'; font-size: 0.8rem; opacity: 0.7; }}"
        for place, title in zip(places, _TITLES[1:], strict=True)
    )
    return f"""<style>
        .st-key-titles {{ padding-inline: 1rem; }}
        @media (max-width: 1200px) {{
            .st-key-titles {{ display: none; }}
            {cell} {{ flex: 0 0 8.5rem; min-width: 0; margin-block: 0.3rem auto; }}
            {cell}:first-child {{ flex-basis: 100%; }}
            {cell}:nth-child(4):nth-last-child(3) {{ flex: 1 1 15rem; }}
            {cell}:not(:has(p, [role=img])) {{ display: none; }}
            {titles}
        }}
    </style>"""


def _columns(row: Container, joined: bool = False) -> Sequence[Container]:
    """Return a row's columns. With `joined`, one takes the place of all the figures."""
    widths = (*_WIDTHS[:3], sum(_WIDTHS[3:-2]), *_WIDTHS[-2:]) if joined else _WIDTHS
    return row.columns(widths, gap=None, vertical_alignment="center")


def _row(overview: PatientOverview) -> None:
    patient = overview.patient
    row = st.container(border=True, key=f"patient-{patient.id}")
    labelled = any(overview.figures.get(key) is not None for key in _SHOWN)
    who, last, valid, *figures, trend, review = _columns(row, joined=not labelled)
    name = f" {plain(patient.name)}" if patient.name else ""
    with who.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        title = f":primary[**{plain(patient.code)}**]{name}"
        frame.link(frame.PATIENT, title, "person", patient=patient.id)
        if patient.group:
            st.caption(plain(patient.group), width="content")
        if patient.simulated:
            st.markdown(SIMULATED_BADGE, width="content")
    when = f"{overview.last_recording:%d %b %Y}" if overview.last_recording else "No clock time"
    when = when if overview.recordings else "None"
    last.markdown(f"{when}  \n:small[:gray[{counted(overview.recordings, 'recording')}]]")
    valid.markdown(str(overview.valid_days))
    if labelled:
        for column, key in zip(figures, _SHOWN, strict=True):
            column.markdown(_figure(overview, key))
    else:
        figures[0].markdown(_without_activities(overview))
    if bars := _bars(overview.daily.get("upright_s", ())):
        trend.html(bars)
    if overview.recordings:
        verdict = [verdict_badge(overview.verdict)] if labelled and overview.verdict else []
        review.markdown("  \n".join([_review(overview), *verdict]))
    if overview.departures:
        row.markdown("  \n".join(_departure(overview, each) for each in overview.departures))


def _departure(overview: PatientOverview, found: Departure) -> str:
    measure, is_lower = MEASURES[found.key], found.recent < found.usual
    colour, way, side = ("orange", "down", "below") if is_lower else ("blue", "up", "above")
    caveat = f" ({overview.caveats[found.key]})" if found.key in overview.caveats else ""
    return (
        f":{colour}-badge[:material/trending_{way}: {measure.title} {side} the usual level] "
        f":small[{measure.text(found.recent)} a day on {found.days} valid days since "
        f"{date_text(found.since)}, against {measure.text(found.usual)} before{caveat}]"
    )


def _without_activities(overview: PatientOverview) -> str:
    if not overview.recordings:
        return ":gray[Nothing is recorded.]"
    if not overview.valid_days:
        return ":gray[None of the last 7 days has enough wear. Open the patient for more.]"
    for measure in INTENSITY_HEADLINES:
        if (value := overview.figures.get(measure.key)) is not None:
            why = f":small[:gray[Intensity alone. {plain(overview.reason)}]]"
            return f"{measure.title} **{measure.text(value)}**  \n{why}"
    return f":gray[Unavailable. {plain(overview.reason)}]"


def _figure(overview: PatientOverview, key: str) -> str:
    value, before = overview.figures.get(key), overview.previous.get(key)
    if value is None:
        return f":small[:gray[{UNAVAILABLE}]]"
    text = f"**{MEASURES[key].text(value)}**"
    if key in overview.caveats:
        text += f"  \n:small[:orange[{overview.caveats[key]}]]"
    if before is None:
        return text
    return f"{text}  \n:small[:gray[{plain(MEASURES[key].change_text(value - before))}]]"


def _bars(values: Sequence[float | None]) -> str:
    """Return a bar chart as plain HTML, as Plotly in every row would make the table slow."""
    largest = max(filter(None, values), default=0)
    if not largest:
        return ""
    bars = "".join(
        f'<div style="width:8px;height:{(value or 0) / largest:.0%};background:{ACCENT}"></div>'
        for value in values
    )
    told = ", ".join(map(MEASURES["upright_s"].text, values))
    style = "display:flex;gap:3px;align-items:end;height:28px"
    return f'<div role="img" aria-label="{told}" title="{told}" style="{style}">{bars}</div>'


def _review(overview: PatientOverview) -> str:
    if overview.review == "flagged":
        return f":orange-badge[:material/flag: {counted(overview.open_flags, 'flag')}]"
    if overview.review == "partly_checked":
        share = share_text(overview.checked_share)
        return f":blue-badge[{plain(share)} checked]"
    return _BADGES[overview.review]
