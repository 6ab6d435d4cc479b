"""A report's clinic tests: a card for the latest of each kind, and a list of them over time."""

from collections.abc import Sequence

from har_engine.clinical.clinic_tests.results import PHASE_COLOURS, ClinicTest, by_protocol
from har_engine.clinical.clinic_tests.thresholds import threshold_of
from har_engine.labels import label_text
from har_studio.reports.clinic_tests import details_text, rises_text, when_done
from har_studio.reports.pdf.sheet import ALERT, INK, LEFT, MUTED, PANEL, WIDTH, Sheet

_RESULT_MM = 48.0
_LIST_MM = (31, 33, 18, WIDTH - 82)


def draw_tests(sheet: Sheet, tests: Sequence[ClinicTest], cards: int, most: int) -> None:
    """Draw so many cards, and list the last `most` tests unless the cards show them all."""
    if not tests:
        return
    latest = [own[0] for own in by_protocol(reversed(tests)).values()][:cards]
    listed = tests[-most:] if len(tests) > len(latest) else []
    some = f" The last {most} of {len(tests)} are listed." * (0 < len(listed) < len(tests))
    sheet.section("Clinic tests", f"Of all dates.{some}")
    for test in latest:
        _card(sheet, test)
    if listed:
        rows = [[when_done(e), e.protocol.title, e.result_text, details_text(e)] for e in listed]
        sheet.table([["When", "Test", "Result", "Details"], *rows], _LIST_MM)


def _card(sheet: Sheet, test: ClinicTest) -> None:
    top, x, width = sheet.y, LEFT + _RESULT_MM + 3, WIDTH - _RESULT_MM - 3
    sheet.box(LEFT, top, _RESULT_MM, 17, PANEL)
    sheet.text(LEFT + 2, top + 1.5, _RESULT_MM - 3, test.protocol.title, 8, bold=True)
    sheet.text(LEFT + 2, top + 5.7, _RESULT_MM - 3, test.result_text, 14, bold=True)
    sheet.text(LEFT + 2, top + 12.5, _RESULT_MM - 3, when_done(test), 7.5, MUTED)
    if test.phases:
        parts = details_text(test) * test.found
        sheet.text(x, top + 0.5, width, parts[:1].upper() + parts[1:])
        _phases(sheet, test, x, top + 5, width)
    sheet.y += 18
    sheet.paragraph(test.reason, 2, 8, ALERT)
    if test.protocol.kind == "chair_stand" and test.rises_s:
        sheet.paragraph(rises_text(test), 2, 8, INK)
    sheet.paragraph(" ".join(test.notes), 3)
    if test.found and (threshold := threshold_of(test.protocol)):
        sheet.paragraph(threshold.text, 2)
    sheet.y += 1.5


def _phases(sheet: Sheet, test: ClinicTest, x: float, y: float, width: float) -> None:
    mm_per_ms = width / (test.end_ms - test.start_ms)
    colours = {each.name: PHASE_COLOURS[each.name] for each in test.phases}
    for name, start_ms, end_ms in test.phases:
        left = x + (start_ms - test.start_ms) * mm_per_ms
        sheet.box(left, y, (end_ms - start_ms) * mm_per_ms, 4.5, colours[name])
    sheet.text(x, y + 5, width, "0 s", 7, MUTED)
    length_s = (test.end_ms - test.start_ms) / 1000
    sheet.text(x, y + 5, width, f"{length_s:,.1f} s", 7, MUTED, align="R")
    for name, colour in colours.items():
        sheet.box(x, y + 9.1, 2.6, 2.6, colour)
        sheet.text(x + 3.5, y + 9, 20, label_text(name), 7)
        x += sheet.width(label_text(name), 7) + 7
