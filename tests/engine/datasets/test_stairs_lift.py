import numpy as np
import pytest

from har_engine.errors import InputError
from tests.support.stairs_lift import load_stairs_lift


def test_the_stairs_are_labelled_the_way_the_pressure_goes(data_dir):
    recording = load_stairs_lift(data_dir / "stairs_lift.csv")
    rises = {}
    for bout in recording.reference:
        hpa = recording.source.read("pressure", bout.start_ms / 1000, bout.end_ms / 1000).values
        rises[bout.label] = round(float(np.clip(hpa[0, 0] - hpa[-1, 0], -1, 1)))

    assert rises == {
        "upstairs": 1,
        "lift_up": 1,
        "downstairs": -1,
        "lift_down": -1,
        "same_floor": 0,
    }


def test_another_file_is_not_taken_for_the_stairs(tmp_path):
    (tmp_path / "other.csv").write_text("time,ax\n0,1\n")

    with pytest.raises(InputError, match="Timestamp"):
        load_stairs_lift(tmp_path / "other.csv")
