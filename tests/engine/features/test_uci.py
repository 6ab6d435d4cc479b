import zipfile

import numpy as np
import pytest
from scipy import stats

from har_engine.features.uci import UCI, uci_feature_names
from har_engine.features.uci_statistics import burg, skewness_and_kurtosis, summarise
from har_engine.recording import Recording, Stream
from har_engine.signal.blocks import Signal


def test_the_uci_features_follow_the_published_list(data_dir):
    published = zipfile.ZipFile(data_dir / "hapt.zip").read("features.txt").decode().split()

    def plain(name):
        signal, measure = name.split("-")[:2]
        alike = {"ropy": "Entropy", "BandsEnergyOld": "BandsEnergy", "Kurtosis": "Skewness"}
        return signal, alike.get(measure, measure)

    assert list(map(plain, uci_feature_names(("acc", "gyro")))) == list(map(plain, published))
    assert len(uci_feature_names(("acc", "pressure"))) == 348 + 3


def test_the_uci_features_of_a_tone():
    time_s, hz = np.arange(3000) / 50, 5 * 50 / 128
    acc = np.column_stack([9.8 + 2 * np.sin(2 * np.pi * hz * time_s), 0 * time_s, 0 * time_s])
    recording = Recording({"acc": Stream(time_s, acc.astype(np.float32))})

    row = UCI.of(Signal.of(recording, ("acc",), body_frame=False))[20]

    found = dict(zip(uci_feature_names(("acc",)), row, strict=True))
    assert found["tGravityAcc-Mean-1"] == pytest.approx(9.8, abs=0.01)
    assert found["tBodyAcc-STD-1"] == pytest.approx(2 / np.sqrt(2), rel=0.02)
    assert found["tBodyAccJerk-STD-1"] == pytest.approx(2 * np.pi * hz * np.sqrt(2), rel=0.02)
    assert found["fBodyAcc-MaxInds-1"] == pytest.approx(hz)
    assert found["tXAxisAcc-AngleWRTGravity-1"] == pytest.approx(1)


def test_window_measures_equal_scipy():
    x = np.random.default_rng(0).gamma(2, size=(50, 128)).astype(np.float32) - 1
    expected = [
        *(x.mean(1), x.std(1), stats.median_abs_deviation(x, 1), x.max(1), x.min(1)),
        *(np.abs(x).mean(1), np.square(x).mean(1), stats.iqr(x, 1)),
        [stats.entropy(np.histogram(row, 10)[0]) for row in x],
    ]

    np.testing.assert_allclose(summarise(np.sort(x)), expected, atol=1e-4)
    np.testing.assert_allclose(
        skewness_and_kurtosis(x), [stats.skew(x, 1), stats.kurtosis(x, 1)], atol=1e-3
    )


def test_burg_recovers_an_autoregression():
    true, x = [0.9, -0.5, 0.3, -0.2], np.random.default_rng(0).normal(size=20_000)
    for t in range(4, len(x)):
        x[t] += x[t - 4 : t][::-1] @ true

    np.testing.assert_allclose(burg(x[None].astype(np.float32))[:, 0], true, atol=0.03)
