"""Each compiled kernel of the default method against its fallback, and when numba is needed."""

import os
import subprocess
import sys
from operator import attrgetter

import numpy as np
import pytest

from har_engine.classifiers.boosting import BoostedTrees
from har_engine.features.context import CONTEXT_FEATURES
from har_engine.recording import Recording, Stream
from har_engine.sequence.kernels import forward_backward, viterbi
from har_engine.signal.blocks import Signal
from har_engine.signal.orientation_windows import WINDOW, Windows
from har_engine.signal.resample import resample
from har_engine.utils.jit import Kernel, kernel_with_fallback


@pytest.fixture
def both_ways(monkeypatch):
    def run(function, *arguments):
        results = []
        for version in ("fallback", "compiled"):
            monkeypatch.setattr(Kernel, "__call__", property(attrgetter(version)))
            results.append(function(*arguments))
        return results

    return run


@pytest.mark.parametrize("rate_hz", [13, 50, 51, 100, 417])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_resampling_gives_the_same_bits(both_ways, rate_hz, jitter):
    random = np.random.default_rng(rate_hz)
    time_s = (np.arange(20 * rate_hz) + random.uniform(0, jitter, 20 * rate_hz)) / rate_hz
    values = random.normal(size=(len(time_s), 3)).astype(np.float32)

    found = both_ways(resample, Recording({"acc": Stream(time_s, values)}), "acc", 0, 1000)

    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize(("rows", "outputs"), [(0, 2), (1, 1), (257, 1), (600, 13), (3, 200)])
def test_boosted_trees_give_the_same_bits(both_ways, rows, outputs):
    random = np.random.default_rng(rows)
    thresholds, x = (random.integers(-3, 4, size).astype("f4") for size in ((130, 15), (rows, 9)))
    leaves = random.normal(size=(130, 16)).astype(np.float32)
    trees = BoostedTrees(random.integers(0, 9, (130, 15), np.int16), thresholds, leaves, outputs)

    np.testing.assert_array_equal(*both_ways(trees, x))


def test_features_give_the_same_bits(both_ways, people):
    signal = Signal.of(people[0].source, ("acc", "gyro"))

    np.testing.assert_array_equal(*both_ways(CONTEXT_FEATURES.of, signal))


@pytest.mark.parametrize("states", [1, 2, 5, 12, 24])
def test_decoding_gives_the_same_path_and_posteriors(both_ways, states):
    random = np.random.default_rng(states)
    # Few distinct values, so that paths tie.
    emission, transitions = (random.integers(1, 4, (rows, states)) / 4 for rows in (300, states))
    edges = np.array([0, 1, 1, 120, 300])

    np.testing.assert_array_equal(*both_ways(viterbi, np.log(emission), np.log(transitions), edges))
    for pair in zip(*both_ways(forward_backward, emission, transitions, edges), strict=True):
        np.testing.assert_allclose(*pair, rtol=1e-12)


def test_a_window_is_described_as_its_definitions_say(people):
    source = people[0].source
    windows = Windows.of(source)
    walking = windows[windows.walking][:1]
    acc = resample(source, "acc", walking.starts[0], walking.starts[0] + WINDOW).astype(float)
    up = acc.mean(axis=0) / np.linalg.norm(acc.mean(axis=0))
    body = acc - acc.mean(axis=0)
    sd = (body @ up).std()
    body, vertical = body / sd, body @ up / sd
    lead = sum(
        body[t] * np.sign(other - t) * 0.9 ** abs(other - t) * vertical[other]
        for t, other in np.ndindex(WINDOW, WINDOW)
    )

    np.testing.assert_allclose([*walking.ups[0], *walking.sd_ms2], [*up, sd], atol=1e-5)
    np.testing.assert_allclose(walking.leads[0], lead, atol=1e-2)
    np.testing.assert_allclose(walking.cubes, np.einsum("ti,tj,tk", body, body, body), atol=1e-2)


def test_the_fallback_serves_until_the_calls_together_exceed_its_limit(monkeypatch):
    monkeypatch.setattr(Kernel, "use_fallbacks", True)
    monkeypatch.setattr(Kernel, "compiled", lambda _self, _values: "compiled")
    one, other = (kernel_with_fallback(lambda _: "numpy", up_to=10)(len) for _ in range(2))

    assert [one(np.zeros((2, 3))), other(np.zeros(10)), one(np.zeros(4))] == ["numpy"] * 3
    assert [one(np.zeros(1)), other(np.zeros(0))] == ["compiled"] * 2


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_a_short_file_is_labelled_without_the_slow_libraries(people, tmp_path):
    acc = people[0].source.streams["acc"]
    file = tmp_path / "short.csv"
    np.savetxt(
        file, np.c_[acc.time_s, acc.values], "%.4f", ",", header="time,ax,ay,az", comments=""
    )
    arguments = "-c", "from har_studio.cli import main; main()", "predict", file

    done = python("-Ximporttime", *arguments, "--placement=waist", HAR_STUDIO_HOME=str(tmp_path))

    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ",walking," in done.stdout
    assert "numpy" in loaded
    assert not loaded & {"lightgbm", "numba", "pandas", "scipy", "sklearn", "streamlit"}


@pytest.mark.skipif(sys.platform != "linux", reason="names the user's cache as Linux does")
@pytest.mark.parametrize("has_own_cache", [True, False])
def test_kernels_run_where_the_package_cannot_be_written(tmp_path, has_own_cache):
    script, cache = tmp_path / "script.py", tmp_path / "cache"
    script.write_text("from har_engine.utils.jit import kernel\nprint(kernel(lambda x: x + 1)(2))")
    # A file in a folder's place stops root too, which permissions would not.
    (tmp_path / "__pycache__").touch()
    if not has_own_cache:
        cache.touch()

    done = python(script, XDG_CACHE_HOME=str(cache), NUMBA_CACHE_DIR="")

    assert done.stdout == "3\n"
    assert any(tmp_path.rglob("*.nbc")) == has_own_cache


def test_a_kernel_on_disk_runs_without_starting_the_compiler(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, numpy\n"
        "from har_engine.utils.jit import kernel\n"
        "print(kernel(lambda x: numpy.exp(x) * 2)(numpy.zeros(2)), 'scipy.linalg' in sys.modules)"
    )

    outputs = [python(script, NUMBA_CACHE_DIR=str(tmp_path)).stdout for _ in range(2)]

    assert outputs == ["[2. 2.] True\n", "[2. 2.] False\n"]
