"""A patient's visits and their comparison, in words and as plain data."""

from collections.abc import Sequence
from typing import Any

from har_engine.clinical.change.comparison import Change, Comparison
from har_engine.clinical.change.visits import Spread, Visit
from har_engine.utils.formatting import counted
from har_studio.reports.wording import date_text
from har_studio.services.summaries.patient import PatientSummary


def visit_text(visit: Visit) -> str:
    """Return a text such as `2 Mar 2026 to 8 Mar 2026, 6 valid days`."""
    ends = dict.fromkeys(map(date_text, filter(None, (visit.first, visit.last))))
    days = f", {counted(visit.valid_days, 'valid day')}" if visit.valid_days else ""
    return (" to ".join(ends) or "no clock time") + days


def comparison_rows(comparison: Comparison, changes: Sequence[Change]) -> list[list[str]]:
    """Return a row of titles and a row for each change, whose last cell is its reading."""
    names = (each.name or "" for each in (comparison.before, comparison.after))
    interval = "95% interval" if any(each.interval_text for each in changes) else ""
    return [
        ["Measure", *names, "Change", interval, "Reading"],
        *(
            [
                e.title,
                e.before_text,
                e.after_text,
                e.difference_text,
                e.interval_text,
                e.reading,
            ]
            for e in changes
        ),
    ]


def visits_json(report: PatientSummary) -> dict[str, Any]:
    """Return the keys `visits` and `visit_comparison` of a summary's JSON."""
    keys = list(report.summary.average.measures)
    return {
        "visits": [_visit(each, keys) for each in report.visits],
        "visit_comparison": report.comparison and _comparison(report.comparison),
    }


def _visit(visit: Visit, keys: list[str]) -> dict[str, Any]:
    spreads = {key: _spread(visit.daily.get(key)) for key in keys}
    return {
        "visit": visit.name,
        "first": visit.first and visit.first.isoformat(),
        "last": visit.last and visit.last.isoformat(),
        "recordings": list(visit.recordings),
        "valid_days": visit.valid_days,
        **{
            name: {key: each[part] for key, each in spreads.items()}
            for name, part in (("average", "mean"), ("sd", "sd"), ("days_used", "n"))
        },
        "totals": dict(visit.totals),
        "caveats": dict(visit.caveats),
        "tests": {each.column: _spread(each.result) for each in visit.tests},
        "provenance": {key: _rounded(share) for key, share in visit.provenance.items()},
        "placements": list(visit.source.placements),
        "models": list(visit.source.models),
        "verdict": visit.verdict,
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    changes = (*comparison.changes.values(), *comparison.tests)
    return {
        "before": comparison.before.name,
        "after": comparison.after.name,
        "changes": {each.key: _change(each) for each in changes},
        "warnings": list(comparison.cautions),
    }


def _change(change: Change) -> dict[str, Any]:
    return {
        "before": _spread(change.before),
        "after": _spread(change.after),
        "difference": _rounded(change.difference),
        "margin": _rounded(change.margin),
        "reading": change.reading,
    }


def _spread(spread: Spread | None) -> dict[str, float | None]:
    mean, sd, n = spread or (None, None, 0)
    return {"mean": _rounded(mean), "sd": _rounded(sd), "n": n}


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4)
