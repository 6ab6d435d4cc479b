import csv
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from har_engine.methods import method_names
from har_engine.simulation import simulate
from tests.support.forks import Fork

WAIST = ("--placement", "waist")


@pytest.fixture
def run(tmp_path, tmp_path_factory, pytestconfig):
    """Run the command line in a folder that holds walk.csv."""
    acc = simulate([("standing", 20), ("walking", 30)]).streams["acc"]
    table = np.column_stack([acc.time_s, acc.values])
    np.savetxt(tmp_path / "walk.csv", table, "%.5f", ",", header="time,ax,ay,az", comments="")
    env = {**os.environ, "PYTHONPATH": str(pytestconfig.rootpath), "HAR_STUDIO_HOME": "home"}
    env.pop("HAR_STUDIO_DATABASE_URL", None)

    def start_python(arguments, python=(), stdout=subprocess.PIPE):
        command = [sys.executable, *python, "-m", "har_studio", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=env, stdout=stdout, stderr=subprocess.PIPE, text=True
        )

    def fork(arguments):
        folder = tmp_path_factory.mktemp("printed")
        out, err = folder / "out", folder / "err"
        code = Fork("har_studio", arguments, cwd=tmp_path, env=env, stdout=out, stderr=err).wait()
        return subprocess.CompletedProcess(arguments, code, out.read_text(), err.read_text())

    def run(*arguments, code=0, **starting):
        """In a fork, unless the test says how Python is to start."""
        done = start_python(arguments, **starting) if starting else fork(arguments)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_help_loads_nothing_heavy(run):
    done = run("--help", python=("-X", "importtime"))
    assert "predict" in done.stdout
    assert "typer" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "sqlalchemy", "streamlit"))
    assert run("--version").stdout.startswith("har-studio ")


def test_commands_load_only_the_libraries_that_they_need(run):
    def loaded(*arguments):
        lines = run(*arguments, python=("-X", "importtime")).stderr.splitlines()
        slow = {"pandas", "pyarrow", "scipy.signal", "scipy.special", "sqlalchemy"}
        return slow & {line.rpartition("|")[2].strip() for line in lines}

    assert loaded("predict", "walk.csv", *WAIST) == {"pyarrow"}
    run("import", "walk.csv", *WAIST, "--patient", "P", "--methods", "default")
    assert loaded("summary", "P") == {"sqlalchemy"}


def test_methods_are_listed_and_a_closed_pipe_is_quiet(run):
    assert run("methods").stdout.splitlines() == method_names()
    reader, writer = os.pipe()
    os.close(reader)
    assert run("methods", stdout=writer, code=1).stderr == ""
    os.close(writer)


def test_inspect(run):
    facts = json.loads(run("inspect", "walk.csv", "--json").stdout)
    assert (facts["rows"], facts["rate_hz"]) == (2500, pytest.approx(50))
    assert "2500" in run("inspect", "walk.csv").stdout


def test_predict_goes_past_a_bad_path_and_keeps_outputs_apart(run, tmp_path):
    printed = run("predict", "walk.csv", *WAIST).stdout
    assert printed.startswith("start_s,end_s,label,confidence\n")
    assert float(rows(printed)[-1]["end_s"]) == 50
    (tmp_path / "b").mkdir()
    (tmp_path / "b/Walk.csv").write_bytes((tmp_path / "walk.csv").read_bytes())
    done = run("predict", "walk.csv", "gone.csv", "b/Walk.csv", *WAIST, "--out", "out", code=2)
    assert done.stderr.count("Error") == 1
    written = {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert written == {"walk.csv": printed, "Walk-2.csv": printed}
    assert not (tmp_path / "home").exists()


@pytest.mark.methods("svm")
def test_import_then_export(run, tmp_path):
    (tmp_path / "labels.csv").write_text("start_s,end_s,label\n0,2,lying\n")
    importing = ("--patient", "P1", *WAIST, "--json")
    [first] = json.loads(run("import", "walk.csv", *importing, "--labels", "labels.csv").stdout)
    [again] = json.loads(run("import", "gone.csv", "walk.csv", *importing, code=2).stdout)
    assert (first["status"], again["id"], again["already_stored"]) == ("ready", first["id"], True)
    own = rows(run("export", str(first["id"])).stdout)
    assert (own[0]["label"], float(own[0]["end_s"]), float(own[-1]["end_s"])) == ("lying", 2, 50)
    stored = rows(run("export", str(first["id"]), "--method", "svm").stdout)
    direct = rows(run("predict", "walk.csv", *WAIST, "--method", "svm").stdout)
    assert [(r["end_s"], r["label"]) for r in stored] == [(r["end_s"], r["label"]) for r in direct]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("predict walk.csv --placement other", "no model"),
        ("predict walk.csv --placement waist --method magic", "no method"),
        ("predict walk.csv --placement waist --out .", "overwrite"),
        ("import walk.csv --patient P1 --placement knee", "not a placement"),
        ("export 99999999999999999999", "no recording"),
    ],
)
def test_refusals_are_one_line(run, arguments, cause):
    done = run(*arguments.split(), code=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert cause in done.stderr


def test_a_model_is_trained_chosen_and_carried_as_a_file(run, tmp_path):
    ankle = ("--placement", "ankle")
    assert "train one" in run("predict", "walk.csv", *ankle, code=2).stderr
    assert not (tmp_path / "home").exists()
    (tmp_path / "labels.csv").write_text("start_s,end_s,label\n0,20,rest\n20,50,pacing\n")
    run("import", "walk.csv", "--patient", "P1", *ankle, "--labels", "labels.csv")
    trained = run("models", "train", *ankle, "--name", "Ward", "--recognizer", "tree")
    assert "one person" in trained.stderr
    model_id = trained.stdout.strip()
    assert "not scored" in run("models", "scores", model_id).stderr
    run("models", "use", model_id)
    listed = json.loads(run("models", "list", "--json").stdout)[-1]
    assert (listed["name"], listed["in_use"]) == ("Ward", True)
    chosen = run("predict", "walk.csv", *ankle).stdout
    assert [row["label"] for row in rows(chosen)] == ["rest", "pacing"]
    file = run("models", "export", model_id).stdout.strip()
    assert run("predict", "walk.csv", *ankle, "--model", file).stdout == chosen
    assert run("models", "import", file).stdout == trained.stdout
    assert "in use" in run("models", "delete", model_id, code=2).stderr
