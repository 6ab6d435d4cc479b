import zipfile

import numpy as np
import pytest
from scipy import stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from har_engine.classifiers.relieff import relieff, select_by_relieff
from har_engine.classifiers.trees import Trees
from har_engine.features.pressure import climb_rates
from har_engine.features.uci import UCI, uci_names
from har_engine.features.uci_statistics import burg, skewness_and_kurtosis, summarise
from har_engine.recording import Recording, Stream
from har_engine.signal.blocks import Block, Signal


def test_the_uci_features_follow_the_published_list(data_dir):
    published = zipfile.ZipFile(data_dir / "hapt.zip").read("features.txt").decode().split()

    def plain(name):
        signal, measure = name.split("-")[:2]
        alike = {"ropy": "Entropy", "BandsEnergyOld": "BandsEnergy", "Kurtosis": "Skewness"}
        return signal, alike.get(measure, measure)

    assert list(map(plain, uci_names(("acc", "gyro")))) == list(map(plain, published))
    assert len(uci_names(("acc", "pressure"))) == 348 + 3


def test_the_uci_features_of_a_tone():
    time_s, hz = np.arange(3000) / 50, 5 * 50 / 128
    acc = np.column_stack([9.8 + 2 * np.sin(2 * np.pi * hz * time_s), 0 * time_s, 0 * time_s])
    recording = Recording({"acc": Stream(time_s, acc.astype(np.float32))})

    row = UCI.of(Signal.of(recording, ("acc",), body_frame=False))[20]

    found = dict(zip(uci_names(("acc",)), row, strict=True))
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


def test_falling_pressure_is_a_climb_whatever_the_weather():
    falling = -0.1 * np.arange(300)[None] / 50

    for level_hpa in (950, 1030):
        block = Block(np.zeros((3, 300)), None, level_hpa + falling, frames=4, hop=25, margin=100)
        np.testing.assert_allclose(climb_rates(block), np.full((3, 4), 0.84), atol=1e-4)


def test_relieff_finds_features_that_only_work_together():
    x = np.random.default_rng(0).uniform(-1, 1, (600, 6))
    y = (x[:, 1] * x[:, 4] > 0).astype(int)

    assert select_by_relieff(x, y, 2).tolist() == [1, 4]


def test_relieff_on_a_worked_example():
    x, y = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]), np.array([0, 0, 1, 1])

    np.testing.assert_allclose(relieff(x, y, neighbours=1), [1, -1])


@pytest.mark.parametrize("kind", [DecisionTreeClassifier, RandomForestClassifier])
def test_flat_trees_equal_scikit_learn(kind):
    random = np.random.default_rng(0)
    x, new = random.normal(size=(2, 400, 5)).astype(np.float32)
    fitted = kind(min_samples_leaf=3, random_state=0).fit(
        x, (x[:, 0] > x[:, 1]) + (x[:, 2] > 1) * 1
    )

    np.testing.assert_allclose(
        Trees.of(fitted).probabilities(new), fitted.predict_proba(new), atol=0.01
    )


def test_a_tree_that_points_outside_itself_is_refused():
    with pytest.raises(ValueError, match="outside"):
        Trees(np.array([0]), np.array([0, -1]), np.zeros(2), np.array([5, 0]), np.ones((1, 2), int))
