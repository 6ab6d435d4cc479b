"""Download routes, which make each file on request.

Streamlit's own deferred downloads get a new id at each run of a page, and the old id is dropped
before the browser has the new one: a click in between fails. A plain URL stays valid.
"""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import BaseRoute, Route

from har_engine.errors import InputError
from har_engine.exchange.formats import EXPORTS
from har_studio.core import audit
from har_studio.core.studio import Studio
from har_studio.core.text import file_stem
from har_studio.reports import cohort_summaries, patient_pdf, summary_csv
from har_studio.reports.csv_export import TABLES, split_csv
from har_studio.reports.quality import quality_csv
from har_studio.reports.study.archive import study_zip
from har_studio.reports.study.visit_table import visits_csv
from har_studio.services.accounts.audit_log import AuditFilter, audit_csv
from har_studio.services.annotation.effective_labels import EFFECTIVE
from har_studio.services.labels.tier_catalogue import tier_name
from har_studio.services.patients.patients import get_patient
from har_studio.services.recordings.exporting import export_labels, export_view
from har_studio.services.recordings.quality.table import quality_table
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.study.export import Extras, StudyExport
from har_studio.services.study.selection import Selection
from har_studio.services.study.table import read_study
from har_studio.services.summaries.patient import PatientSummary, patient_summary
from har_studio.services.summaries.visits import with_visits
from har_studio.web.auth.auth_middleware import asking_studio
from har_studio.web.routing import route_root

_BLOCK_BYTES = 2**18


class File(NamedTuple):
    name: str
    mime: str
    content: str | bytes | Iterator[str] | Iterator[bytes]


def download_root(base_path: str) -> str:
    return route_root(base_path, "download")


def download_routes(base_path: str) -> list[BaseRoute]:
    root = download_root(base_path)
    return [
        _route(f"{root}/labels", _labels),
        _route(f"{root}/audit", _audit),
        _route(f"{root}/quality", _quality),
        _route(f"{root}/report", _report),
        _route(f"{root}/split", _split),
        _route(f"{root}/visits", _visits),
        _route(f"{root}/study", _study),
        *(_route(f"{root}/{name}", partial(_table, name)) for name in TABLES),
    ]


def asked_period(query: Mapping[str, str]) -> tuple[date | None, date | None]:
    """Return the `first` and `last` dates of a query string."""
    try:
        first, last = (query.get(end) for end in ("first", "last"))
        return (
            date.fromisoformat(first) if first else None,
            date.fromisoformat(last) if last else None,
        )
    except ValueError:
        raise InputError("A date in the link cannot be read.", "Choose the dates again.") from None


def _labels(studio: Studio, query: Mapping[str, str]) -> File:
    format = query.get("format", "")
    if format not in EXPORTS:
        raise _wrong_link()
    info = get_recording(studio, _id(query, "recording"))
    checked_only, view = query.get("spans") == "checked", query.get("labels", EFFECTIVE)
    if method := query.get("method"):
        export = export_labels(studio, info.id, format, method)
    else:
        export = export_view(studio, info, format, checked_only=checked_only, view=view)
    return File(export.file_name, export.mime, export.chunks)


def _audit(studio: Studio, query: Mapping[str, str]) -> File:
    return File("audit.csv", "text/csv", audit_csv(studio, AuditFilter.from_query(query)))


def _quality(studio: Studio, query: Mapping[str, str]) -> File:
    table = quality_csv(quality_table(studio, query.get("search", "")))
    audit.record_export(studio, "exported quality table")
    return File("quality.csv", "text/csv", table)


def _report(studio: Studio, query: Mapping[str, str]) -> File:
    summary = with_visits(studio, _summary(studio, query), query.get("before"), query.get("after"))
    pdf = patient_pdf(summary, _id(query, "recording") if "recording" in query else None)
    return File(f"{_stem(summary)}_summary.pdf", "application/pdf", pdf)


def _visits(studio: Studio, query: Mapping[str, str]) -> File:
    study = read_study(studio, _selection(query), exported=True)
    return File("visits.csv", "text/csv", visits_csv(study))


def _study(studio: Studio, query: Mapping[str, str]) -> File:
    extras = Extras(*(query.get(name) == "1" for name in ("samples", "names", "notes")))
    export = StudyExport(studio, _selection(query), extras)
    return File("study.zip", "application/zip", study_zip(export))


def _selection(query: Mapping[str, str]) -> Selection:
    try:
        return TypeAdapter(Selection).validate_json(query.get("chosen", "{}"))
    except ValidationError:
        raise _wrong_link() from None


def _table(name: str, studio: Studio, query: Mapping[str, str]) -> File:
    if "patient" not in query:
        return File(f"cohort_{name}.csv", "text/csv", summary_csv(name, cohort_summaries(studio)))
    summary = _summary(studio, query)
    return File(f"{_stem(summary)}_{name}.csv", "text/csv", summary_csv(name, [summary]))


def _split(studio: Studio, query: Mapping[str, str]) -> File:
    tier = tier_name(studio, query.get("by", ""))
    summary = _summary(studio, query)
    return File(f"{_stem(summary)}_split.csv", "text/csv", split_csv(tier, [summary]))


def _summary(studio: Studio, query: Mapping[str, str]) -> PatientSummary:
    patient = get_patient(studio, _id(query, "patient"))
    summary = patient_summary(studio, patient.code, *asked_period(query))
    audit.record_export(studio, "exported summary", patient.id)
    return summary


def _stem(summary: PatientSummary) -> str:
    dates = map(str, filter(None, (summary.first, summary.last)))
    return "_".join([file_stem(summary.patient.code), *dates])


def _id(query: Mapping[str, str], name: str) -> int:
    text = query.get(name, "")
    if not (text.isdecimal() and len(text) < 10):
        raise _wrong_link()
    return int(text)


def _wrong_link() -> InputError:
    return InputError("This link names no file.", "Use a download button in the app.")


def _blocks(chunks: Iterator[str] | Iterator[bytes]) -> Iterator[bytes]:
    """Join small chunks. Each one that is sent costs a change of thread, and most are one line."""
    block = bytearray()
    for chunk in chunks:
        block += chunk.encode() if isinstance(chunk, str) else chunk
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _route(path: str, make: Callable[[Studio, Mapping[str, str]], File]) -> Route:
    def endpoint(request: Request) -> Response:
        headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        try:
            file = make(asking_studio(request), request.query_params)
        except InputError as error:
            return PlainTextResponse(str(error), 400, headers)
        headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(file.name, safe='')}"
        if isinstance(file.content, Iterator):
            return StreamingResponse(_blocks(file.content), headers=headers, media_type=file.mime)
        return Response(file.content, headers=headers, media_type=file.mime)

    return Route(path, endpoint)
