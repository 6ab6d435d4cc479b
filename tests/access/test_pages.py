"""A page that is not for a role says so calmly, also when it is run without app.py."""

from itertools import chain
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from har_studio.ui.common.menu import menu_for
from tests.conftest import ROOT

REFUSED = {
    "reviewer-1": {"accounts", "audit"},
    "annotator-1": {"accounts", "audit", "agreement", "models"},
    "clinician-1": {
        *("accounts", "audit", "agreement", "models"),
        *("analysis", "methods", "quality", "recordings", "settings", "upload", "work"),
    },
}
FOR_ALL = {"account", "home", "patient", "patients", "review", "study"}


def test_every_page_is_listed():
    assert {page.stem for page in (ROOT / "pages").glob("*.py")} == FOR_ALL | REFUSED["clinician-1"]


@pytest.mark.parametrize("account", REFUSED)
def test_a_page_outside_the_role_says_so_without_an_error(acting, account, monkeypatch):
    monkeypatch.setattr("har_studio.ui.common.signed_in.open_studio", lambda: acting(account))
    monkeypatch.setattr("streamlit.page_link", lambda *_, **__: None)  # It needs app.py's pages.
    for name in sorted(REFUSED[account]):
        page = AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=90).run()
        assert not page.exception, name
        assert ["not part of your role" in info.value for info in page.info] == [True], name


@pytest.mark.parametrize(
    ("account", "bar"),
    [
        ("administrator-1", "work upload recordings review patients study"),
        ("reviewer-1", "work upload recordings review patients study"),
        ("annotator-1", "work upload recordings review"),
        ("clinician-1", "patients review study account"),
    ],
)
def test_the_menu_leads_through_a_role_s_work(acting, account, bar, monkeypatch):
    monkeypatch.setattr("streamlit.Page", lambda path, **given: (Path(path).stem, given))
    menu = menu_for(acting(account))
    shown = {
        heading: [name for name, given in pages if given["visibility"] == "visible"]
        for heading, pages in menu.items()
    }
    assert shown[""] == bar.split()
    everything = FOR_ALL | REFUSED["clinician-1"]
    offered = everything - REFUSED.get(account, set()) - {"home", "patient", "agreement"}
    assert sorted(chain(*shown.values())) == sorted(offered)
    assert sorted(name for name, _ in chain(*menu.values())) == sorted(everything)


def test_the_audit_page_filters(acting, ids, monkeypatch):
    monkeypatch.setattr(
        "har_studio.ui.common.signed_in.open_studio", lambda: acting("administrator-1")
    )
    page = AppTest.from_file(ROOT / "pages" / "audit.py", default_timeout=90).run()
    page.selectbox(key="audit-action").select("gave patient").run()
    [row] = page.dataframe[0].value.to_dict("records")
    assert (row["Account"], row["Patient"], row["Detail"]) == ("local", ids.code, "clinician-1")
    page.selectbox(key="audit-account").select("annotator-1").run()
    assert page.info[0].value == "No entry matches this filter."
