"""Run in this process, which is much cheaper than starting one for each command."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from har_engine.errors import InputError
from har_engine.notices import Notice
from har_engine.reading import ReadOptions
from har_engine.simulation import simulate
from har_studio.cli import app
from har_studio.cli.common.console import with_flags
from har_studio.cli.common.reading import FLAGS
from har_studio.core.studio import open_studio
from har_studio.services.patients.patients import list_patients
from har_studio.services.recordings.presets import delete_preset, list_presets, save_preset


@pytest.fixture
def run(tmp_path, monkeypatch):
    """In a folder with bare.csv (no header, no time) and two.csv (two subjects)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HAR_STUDIO_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("HAR_STUDIO_DATABASE_URL", raising=False)
    tables = []
    for subject, routine in (("../a", ("lying", 20)), ("b", ("walking", 30))):
        acc = simulate([routine]).streams["acc"]
        table = pd.DataFrame(acc.values, columns=["ax", "ay", "az"])
        tables.append(table.assign(time=acc.time_s, subject=subject))
    pd.concat(tables).to_csv("two.csv", index=False)
    np.savetxt("bare.csv", acc.values[:1001], "%.4f", ",")

    def run(command, code=0):
        done = CliRunner().invoke(app, command.split(), catch_exceptions=False)
        assert done.exit_code == code, done.stderr
        return done

    return run


@pytest.mark.parametrize("command", ["inspect", "predict", "import"])
def test_every_option_is_a_flag_wherever_a_path_is_read(command):
    assert set(FLAGS) == {field.name for field in fields(ReadOptions)} | {"preset"}
    shown = CliRunner().invoke(app, [command, "--help"]).stdout
    assert [flag for flag, *_ in FLAGS.values() if f"{flag} " not in shown] == []


def test_a_preset_is_used_and_flags_win(run):
    studio, options = open_studio(), ReadOptions(rate_hz=50, columns="ax,ay,az")
    save_preset(studio, "Logger", ReadOptions(rate_hz=1))
    save_preset(studio, " Logger ", ReadOptions(50, None, "ax,ay,az", start="2025-01-01", part="a"))
    assert list_presets(studio) == {"Logger": options}
    for flags, duration_s in (("", 20), ("--rate 100", 10)):
        facts = json.loads(run(f"inspect bare.csv --json --preset Logger {flags}").stdout)
        assert (facts["duration_s"], facts["start_time"]) == (duration_s, None)
    with pytest.raises(InputError, match="nothing to save"):
        save_preset(studio, "Logger", ReadOptions(part="a"))
    delete_preset(studio, "Logger")
    with pytest.raises(InputError, match="no preset 'Logger'"):
        run("inspect bare.csv --preset Logger")


def test_messages_name_flags_in_text_and_json(run, tmp_path):
    assert [with_flags(Notice("c", "", name, advice=f"; {{{name}}}")) for name in FLAGS] == [
        f"; {flag}" for flag, *_ in FLAGS.values()
    ]
    done = run("inspect bare.csv --json --rate 50")
    facts = json.loads(done.stdout)
    assert "To name them, pass --columns, as in" in facts["warnings"][0]
    assert f"Warning: bare.csv: {facts['warnings'][0]}" in done.stderr
    assert any(text.endswith("started; --start sets it.") for text in facts["understood"])
    (tmp_path / "list.csv").write_text("path,patient,placement\nbare.csv,P,other\n")
    done = run("import --manifest list.csv --json", code=2)
    assert "Pass --rate " in json.loads(done.stdout)[0]["error"]
    assert "Pass --rate " in done.stderr


def test_a_file_name_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "export").mkdir()
    (tmp_path / "export" / "notes.txt").write_text("Worn at the waist.")
    (tmp_path / "two.csv").rename(tmp_path / "export" / "acc\x1b[2J.csv")
    shown = run("inspect export --part b").stdout
    assert "acc [2J.csv: Columns:" in shown
    assert "\x1b" not in shown


def test_predict_splits_past_a_bad_path(run, tmp_path):
    assert "--part" in run("predict two.csv --placement waist", code=2).stderr
    run("predict gone.csv two.csv --placement waist --method tree --split --out out", code=2)
    ends = {path.name: pd.read_csv(path).end_s.max() for path in (tmp_path / "out").iterdir()}
    assert ends == {"two-.._a.csv": 20, "two-b.csv": 30}


def test_import_gives_each_part_its_patient(run):
    done = run("import two.csv --placement other --patient P-{part} --split --json")
    assert [entry["part"] for entry in json.loads(done.stdout)] == ["../a", "b"]
    assert [patient.code for patient in list_patients(open_studio())] == ["P-../a", "P-b"]
    with pytest.raises(InputError, match="Add --split"):
        run("import two.csv --placement other --patient P-{part}")


def test_a_file_with_a_usual_device_can_be_split_too(run, tmp_path):
    acc = simulate([("walking", 20)]).streams["acc"]
    titles = [f"{device}_{axis}" for device in ("back", "thigh") for axis in "xyz"]
    table = pd.DataFrame(np.tile(acc.values / 9.81, 2), columns=titles)
    table.insert(0, "timestamp", pd.Timestamp("2025-01-01") + pd.to_timedelta(acc.time_s, "s"))
    table.to_csv("harth.csv", index=False)
    assert "Only 'back' was read" in run("inspect harth.csv --json").stdout
    done = run("import harth.csv --placement other --patient P --split --json")
    assert [entry["part"] for entry in json.loads(done.stdout)] == ["back", "thigh"]
