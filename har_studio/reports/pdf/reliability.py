"""The end of a report: how far to trust it, and the definitions in force."""

from har_engine.clinical.measures import MEASURES, MeasureValues
from har_engine.utils.formatting import counted
from har_studio.reports.pdf.sheet import BOTTOM, HEADING_MM, LEFT, LINE_MM, WIDTH, Sheet
from har_studio.reports.wording import cautions, validated_on
from har_studio.services.summaries import PatientSummary

_FACTS = ("wear_s", "non_wear_s", "missing_s", "model_share", "checked_share", "approved_share")
_NAME_MM = 24.0
_SMALL_LINE_MM = 3.1
_MAX_LINES_EACH = 4


def draw_trust(sheet: Sheet, report: PatientSummary, figures: MeasureValues, basis: str) -> None:
    """Warnings get the room that the definitions leave; those beyond it are counted."""
    meanings = " ".join(f"{each.title}: {each.definition}" for each in figures.headlines)
    definitions = [
        (name, sheet.wrap(sentence, WIDTH - _NAME_MM, 7))
        for name, sentence in [
            ("Headline figures", meanings),
            *report.summary.definitions.sentences(),
        ]
    ]
    definitions_mm = sum(len(lines) for _, lines in definitions) * _SMALL_LINE_MM
    known = [key for key in _FACTS if figures[key] is not None]
    facts = "; ".join(f"{MEASURES[key].title.lower()} {figures.text(key)}" for key in known)
    sentences = [
        f"{basis}: {facts or 'no data'}.",
        *dict.fromkeys(validated_on([model]) for model in report.models),
        *([] if report.models else [validated_on([])]),
        *cautions(report),
    ]
    points = [_at_most(sheet.wrap(sentence, WIDTH - 3), _MAX_LINES_EACH) for sentence in sentences]
    sheet.section("How far to trust it", sum(map(len, points)) * LINE_MM)
    floor = BOTTOM if sheet.pdf.page == 1 else BOTTOM - definitions_mm - HEADING_MM - LINE_MM
    for index, lines in enumerate(points):
        full = sheet.y + len(lines) * LINE_MM > floor
        if full:
            lines = [f"{counted(len(points) - index, 'more note')}: see the patient's page."]
        sheet.text(LEFT, sheet.y, 3, "•")
        for line in lines:
            sheet.text(LEFT + 3, sheet.y, WIDTH - 3, line)
            sheet.y += LINE_MM
        if full:
            break
    sheet.section("Definitions", definitions_mm)
    for name, lines in definitions:
        sheet.text(LEFT, sheet.y, _NAME_MM - 1, name, 7, bold=True)
        for line in lines:
            sheet.text(LEFT + _NAME_MM, sheet.y, WIDTH - _NAME_MM, line, 7)
            sheet.y += _SMALL_LINE_MM


def _at_most(lines: list[str], limit: int) -> list[str]:
    return lines if len(lines) <= limit else [*lines[: limit - 1], f"{lines[limit - 1]} …"]
