import numpy as np

from har_engine.utils.arrays import arcsinh


def test_arcsinh_agrees_with_numpy_at_every_size():
    values = np.outer([-1, 0, 1], np.geomspace(1e-9, 1e17, 500)).astype("f4")

    np.testing.assert_allclose(arcsinh(values), np.arcsinh(values), rtol=3e-7, atol=2e-7)
