import numpy as np
import pytest

from har_engine.clinical.movement.intensity import Enmo
from har_engine.placements import HILDEBRAND_WRIST
from har_studio.charts.recording.intensity import LEVEL_COLOURS, intensity_panel
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import MOST_BARS

DAY_MS = 86_400_000


def bars(enmo, end_ms):
    return intensity_panel(enmo, HILDEBRAND_WRIST, TimeAxis(0, end_ms, DAY_MS)).traces[0]


def test_a_day_is_drawn_as_means_and_its_gap_stays_empty():
    start_ms = np.arange(0, DAY_MS, 5000)
    start_ms = start_ms[(start_ms < 3_610_000) | (start_ms >= DAY_MS // 2)]
    enmo = Enmo(start_ms, start_ms + 5000, np.resize([0.0, 120.0], len(start_ms)))
    day = bars(enmo, DAY_MS)
    assert len(day.x) < MOST_BARS
    assert not ((day.x > 3610) & (day.x < 43_200)).any()
    assert day.y == pytest.approx(60, abs=3)
    near = bars(enmo, 10_000)
    assert near.y.tolist() == [0, 120]
    assert near.marker.color == (LEVEL_COLOURS["inactive"], LEVEL_COLOURS["moderate"])
