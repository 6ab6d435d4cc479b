"""The promises of the API page, a line each in promised.txt. Lines are added, never removed."""

import csv
import inspect
import io
import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pytest
from starlette.routing import Mount
from typer.main import get_command

from har_engine.clinical.measures import MEASURES
from har_engine.exchange.formats import EXPORTS
from har_engine.labels import BUILTIN_LABELS
from har_engine.placements import PLACEMENTS
from har_engine.recognizers import RECOGNIZERS
from har_engine.sequence import POSTPROCESSORS
from har_studio import api
from har_studio.cli import app
from har_studio.core.studio import open_studio
from har_studio.reports.csv_export import TABLES, table_columns
from har_studio.reports.json_export import summary_json
from har_studio.reports.quality import COLUMNS
from har_studio.reports.study.archive import study_zip
from har_studio.server import app_options
from har_studio.services.study.export import Extras, StudyExport
from har_studio.services.study.selection import Selection
from har_studio.services.summaries.patient import patient_summary
from tests.conftest import ROOT
from tests.support.full_database import FORMATS, unpack_full_database

PROMISED = set(Path(__file__).with_name("promised.txt").read_text(encoding="utf-8").splitlines())
NAMES = {
    "recognizer": RECOGNIZERS,
    "postprocessor": POSTPROCESSORS,
    "placement": PLACEMENTS,
    "label": BUILTIN_LABELS,
    "measure": MEASURES,
    "format": EXPORTS,
}
EXPORTING = ("exchange", "metrics", "reading", "reading.vendors", "recognizers", "simulation")


def python_names(module, prefix):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        yield path
        if inspect.isclass(value):
            members = {*vars(value), *inspect.get_annotations(value)}
            yield from (f"{path}.{each}" for each in members if not each.startswith("_"))
        elif callable(value):
            for place, each in enumerate(inspect.signature(value).parameters.values()):
                how = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {place}"
                default = "" if each.default is each.empty else f"={each.default!r}"
                yield f"{path} {how} {each.name}{default}"


def engine_names():
    for name in (f"har_engine.{package}" for package in EXPORTING):
        yield from python_names(import_module(name), name)


def command_lines(command, name):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        need = " (required)" * each.required
        if each in arguments:
            yield f"{name} argument {arguments.index(each)}{'...' * (each.nargs != 1)}{need}"
            continue
        value = "" if each.is_flag else " VALUE" + "..." * each.multiple
        yield from (f"{name} {flag}{value}{need}" for flag in (*each.opts, *each.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, f"{name} {word}")


def route_lines(routes, prefix=""):
    for route in routes:
        if isinstance(route, Mount):
            yield from route_lines(route.routes, prefix + route.path)
        else:
            yield from (f"route {each} {prefix}{route.path}" for each in route.methods - {"HEAD"})


def link_lines():
    """The pages' addresses, and the names that pages read from an address."""
    pages = list((ROOT / "pages").glob("*.py"))
    yield from (f"page /{path.stem}" for path in pages)
    for path in (*pages, *(ROOT / "har_studio" / "ui").rglob("*.py")):
        for rest in re.findall(r"query(?:_params)?\.(?:get|update)(.*)", path.read_text("utf-8")):
            found = re.findall(r'"([a-z]+)"|([a-z]+)=', rest)
            yield from (f"page parameter {quoted or named}" for quoted, named in found)


def output_lines(studio):
    """The columns of each table with their places, and the keys of a summary's JSON."""
    tables = {name: table_columns(table) for name, table in TABLES.items()} | {"quality": COLUMNS}
    for name, columns in tables.items():
        yield from (f"column {name} {place} {each}" for place, each in enumerate(columns))
    export = StudyExport(studio, Selection(recordings=(1,)), Extras(samples=True, notes=True))
    with ZipFile(io.BytesIO(b"".join(study_zip(export)))) as archive:
        for file, column, *_ in csv.reader(archive.read("codebook.csv").decode().splitlines()[1:]):
            is_listed = file.removesuffix(".csv") in TABLES or column in MEASURES
            if not is_listed and "simulated-" not in column:  # That is a user's own label.
                yield f"study {file} {column}"
    summary = summary_json(patient_summary(studio, 1))
    yield from (f"summary key {key}" for key in summary)
    yield from (f"definition {key}" for key in summary["settings"])


@pytest.fixture(scope="module")
def offered(tmp_path_factory):
    file = unpack_full_database(tmp_path_factory.mktemp("promises"), FORMATS / "0008.sqlite.gz")
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "har_studio").rglob("*.py"))
    return {
        *python_names(api, "api"),
        *route_lines(app_options()["routes"]),
        *link_lines(),
        *output_lines(open_studio(f"sqlite:///{file}")),
        *engine_names(),
        *(
            line
            for line in PROMISED
            if line.startswith("python -m ") and find_spec(line.split()[2])
        ),
        *command_lines(get_command(app), "har-studio"),
        *(f"{kind} {name}" for kind, names in NAMES.items() for name in names),
        *(f"environment {name}" for name in re.findall(r'"(HAR_STUDIO_[A-Z_]+)"', sources)),
    }


def test_every_promise_is_kept(offered):
    assert sorted(PROMISED - offered) == []


def test_all_that_is_public_is_promised_on_purpose(offered):
    assert sorted(offered - PROMISED) == []


def test_refusals_are_value_errors_with_a_cause_and_a_remedy():
    error = api.InputError("Why.", "How.")
    assert isinstance(error, ValueError)
    assert (error.cause, error.remedy) == ("Why.", "How.")
