import numpy as np

from har_engine.features.pressure import climb_rates
from har_engine.signal.blocks import Block


def test_falling_pressure_is_a_climb_whatever_the_weather():
    falling = -0.1 * np.arange(300)[None] / 50

    for level_hpa in (950, 1030):
        block = Block(np.zeros((3, 300)), None, level_hpa + falling, frames=4, hop=25, margin=100)
        np.testing.assert_allclose(climb_rates(block), np.full((3, 4), 0.84), atol=1e-4)
