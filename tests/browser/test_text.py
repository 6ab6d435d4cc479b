"""What users type stays text, wherever it is shown."""

import csv
import io

import pypdfium2
from playwright.sync_api import expect
from sqlalchemy import delete

from db.models import SuppliedTiersRow
from tests.support.browser.harness import (
    ROOT,
    Server,
    button,
    chart,
    settle,
    sign_in,
    visit,
)
from tests.support.browser.timeline import Timeline
from tests.support.full_database import fill_database

# Markup that took effect would leave `zq` alone in an element, or as an address.
RENDERED_MARKUP = """() => {
    const found = [];
    const visit = (node) => {
        const address = node.getAttribute?.("src") ?? node.getAttribute?.("href") ?? "";
        if (node.nodeValue === "zq" || /(^|[/@.])zq($|[.])/.test(address)) {
            found.push(node.parentNode.outerHTML.slice(0, 300));
        }
        [...node.childNodes, ...(node.shadowRoot?.childNodes ?? [])].forEach(visit);
    };
    visit(document.body);
    return found;
}"""
#: Each page's addresses, and words that it must show.
PAGES = {
    "": [],
    "upload": [],
    "recordings": ["recording1", "code1"],
    "quality": ["recording1", "code1"],
    "patients": ["code1", "name1"],
    "patient?patient=1": ["code1", "name1", "flag1"],
    "patient?patient=2": ["code2", "name2"],
    "study": ["group1", "visit1"],
    "analysis?recording=1": ["label", "model"],
    "methods?recording=1": [],
    "review?recording=1": ["label"],
    "agreement?recording=1": ["label"],
    "work": ["recording1"],
    "models?placement=wrist": ["model", "code1"],
    "settings": ["label"],
    "accounts": [],
    "account": [],
    "audit": [],
}


def marked(word):
    return f"=1+{word} <b>zq</b> **zq** [a](zq) <img src=zq>"


def account(role):
    """Account names allow few characters, but enough for emphasis and a link."""
    return f"{role}.__zq__@zq.invalid"


def check_page(page, where):
    settle(page)
    assert page.evaluate(RENDERED_MARKUP) == [], where
    expect(page.get_by_text("Something went wrong")).to_have_count(0)


def check_every_tab(page, where):
    check_page(page, where)
    for tab in page.get_by_role("tab").all()[1:]:
        if tab.is_visible():
            tab.click()
            check_page(page, f"{where}, {tab.inner_text()}")


def offer_a_file(page):
    rows = "".join(f"{n / 50},0,0,1,{marked('column')}\n" for n in range(200))
    content = f"time,ax,ay,az,label\n{rows}".encode()
    file = {"name": "=**zq** <img src=zq>.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").first.set_input_files(file)
    expect(chart(page, "preview")).to_be_visible()
    page.get_by_text("Reading options", exact=True).first.click()
    page.get_by_role("combobox", name="Preset", exact=True).click()
    expect(page.get_by_role("option", name=marked("preset"))).to_be_visible()
    check_page(page, "an upload")


def test_markup_and_formulas_stay_text_in_pages_and_files(page, start_server, tmp_path):
    visited = {path.partition("?")[0] or "home" for path in PAGES}
    assert visited == {file.stem for file in (ROOT / "pages").glob("[a-z]*.py")}
    page.set_content(marked("control"))
    assert len(page.evaluate(RENDERED_MARKUP)) == 2
    fill_database(studio := Server(tmp_path).studio, marked, account)
    with studio.writing() as session:  # Patient 2 keeps a clinic test, which has no days or bouts.
        session.execute(delete(SuppliedTiersRow).filter_by(recording_id=1))
    server = start_server()
    sign_in(page, server, account("administrator"), "/account")
    for path, words in PAGES.items():
        visit(page, f"{server.url}/{path}")
        expect(page.get_by_role("heading").first).to_be_visible()
        for word in words:
            expect(page.get_by_text(marked(word)).first, f"{path}: {word}").to_be_attached()
        check_every_tab(page, path)
        if path == "upload":
            offer_a_file(page)

    def fetch(path):
        answer = page.request.get(f"{server.url}/download/{path}")
        assert answer.ok, path
        return answer.body()

    harmless = {f"'{marked('code1')}", f"'{marked('label')}", f"label_{marked('label')}_s"}
    labels = "labels?recording=1&format="
    for path in ("days?patient=1", "bouts?patient=1", f"{labels}segments", f"{labels}samples"):
        cells = {cell for row in csv.reader(io.StringIO(fetch(path).decode())) for cell in row}
        typed = {cell for cell in cells if "zq" in cell}
        assert typed, path
        assert typed <= harmless, path
    report = pypdfium2.PdfDocument(fetch("report?patient=1"))[0].get_textpage().get_text_range()
    assert marked("code1") in " ".join(report.split())

    sign_in(page, server, account("annotator"), "/review?recording=1")
    expect(page.get_by_text(marked("returned1")).first).to_be_attached()
    expect(page.get_by_test_id("editor")).to_have_attribute("data-save-state", "saved")
    for panel, word in (("Notes", marked("note1")), ("History", account("annotator"))):
        Timeline(page).button(panel).click()
        expect(page.locator("aside").get_by_text(word).first).to_be_visible()
        check_page(page, panel)

    sign_in(page, server, account("administrator"), "/patient?patient=1")
    button(page, "Erase").click()
    expect(page.get_by_role("dialog")).to_contain_text(marked("model"))
    check_page(page, "erasing")
    page.get_by_label("Type the patient's code").fill(marked("code1"))
    button(page, "Erase for good").click()
    expect(page.get_by_role("heading", name="Patient erased")).to_be_visible()
    check_page(page, "erased")
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_text(marked("model"))).to_be_visible()
