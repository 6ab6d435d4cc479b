"""A patient's way to a clinician, and what the clinician and the audit then show."""

from playwright.sync_api import expect

from har_studio.services.accounts.audit_log import AuditFilter, audit_csv
from har_studio.services.patients.patients import get_patient, update_patient
from tests.support.annotated import add_recording
from tests.support.browser.harness import button, expect_absent, sign_in
from tests.support.labelling import relabel

NAME = "Name-of-the-first"


def test_a_clinician_reads_the_patient_they_are_given(server, page):
    studio = server.studio
    recording_id = add_recording(studio, prediction=None)
    relabel(studio, recording_id, 0, 30_000, "sitting")
    patient_id = get_patient(studio, "P1").id
    update_patient(studio, patient_id, code="P1", name=NAME, timezone="UTC")
    server.add_account("administrator-1", "administrator")
    server.add_account("clinician-1", "clinician")

    sign_in(page, server, "administrator-1", f"/patient?patient={patient_id}")
    button(page, "Clinicians: 0").click()
    page.get_by_text("clinician-1", exact=True).click()
    expect(button(page, "Clinicians: 1")).to_be_visible()

    sign_in(page, server, "clinician-1")
    expect(page.get_by_role("link", name=NAME)).to_be_visible()
    pages = page.get_by_test_id("stTopNavLink").filter(visible=True)
    expect(pages).to_contain_text(["Patients", "Timeline", "Study", "Your account"])
    expect(pages).to_have_count(4)
    pages.filter(has_text="Timeline").click()
    editor = page.get_by_test_id("editor")
    expect(editor.get_by_role("status")).to_have_text("Read only")
    for key in ("ArrowRight", "3", "Enter", "s"):
        page.keyboard.press(key)
    expect(editor.locator(".selected")).to_contain_text(" to ")
    assert not editor.evaluate("root => root.editor.store.canUndo")
    expect_absent(editor.get_by_role("button", name="Confirm"))
    text = "".join(audit_csv(studio, AuditFilter()))
    assert f"administrator-1,gave patient,{patient_id},P1,,clinician-1" in text
    assert NAME not in text + server.log.read_text()
