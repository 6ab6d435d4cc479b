"""The page configuration, links between pages, and download and chart helpers."""

from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import plotly.graph_objects as go
import streamlit as st

from har_studio.web.downloads import download_root

# A Material icon in the browser's tab would be fetched from the web.
_ICON = str(Path(__file__).parents[2] / "web" / "icon.svg")
_BUTTON_STYLE = (
    "display:block;padding:.4rem 1.5rem;border:1px solid #7F8C9966;border-radius:6px;"
    "color:inherit;text-align:center;text-decoration:none"
)

WORK = "pages/work.py"
AGREEMENT = "pages/agreement.py"
UPLOAD = "pages/upload.py"
RECORDINGS = "pages/recordings.py"
ANALYSIS = "pages/analysis.py"
METHODS = "pages/methods.py"
REVIEW = "pages/review.py"
PATIENTS = "pages/patients.py"
PATIENT = "pages/patient.py"
MODELS = "pages/models.py"


def configure_page() -> None:
    st.set_page_config(page_icon=_ICON, layout="wide")
    st.logo(_ICON)


def link(page: str, recording_id: int, label: str, icon: str | None = None) -> None:
    st.page_link(page, label=label, icon=icon, query_params={"recording": str(recording_id)})


def link_to_patient(patient_id: int, label: str) -> None:
    address = {"patient": str(patient_id)}
    st.page_link(PATIENT, label=label, icon=":material/person:", query_params=address)


def download(label: str, file: str, **query: object) -> None:
    """Draw a download button for a file that `har_studio.web.downloads` generates on request."""
    root = download_root(st.get_option("server.baseUrlPath"))
    address = escape(f"{root}/{file}?{urlencode(query)}")
    # Streamlit's link button would open a tab for each file.
    st.html(f'<a download href="{address}" style="{_BUTTON_STYLE}">{escape(label)}</a>')


def draw(figure: go.Figure, key: str, alt: str, **options: Any) -> None:
    st.plotly_chart(figure, key=key, alt=alt, config={"displayModeBar": False}, **options)
