"""Time Baum-Welch, W-Trans and Viterbi against hmmlearn, on a day of a recognizer's scores."""

import timeit
from collections.abc import Callable
from time import process_time

import numpy as np
from hmmlearn.base import BaseHMM
from hmmlearn.hmm import CategoricalHMM
from threadpoolctl import threadpool_limits

from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from har_engine.methods.events import Scored
from har_engine.models.starter import starter_model
from har_engine.pipeline import analyse
from har_engine.reading import read_recording
from har_engine.sequence.blockwise import best_path
from har_engine.sequence.learners import ITERATIONS, learn_transitions
from har_engine.sequence.observations import Observations
from har_engine.utils.chunked import mapped

_RECOGNIZER = "tree"
_SETTINGS = {"params": "t", "init_params": "", "n_iter": ITERATIONS, "tol": -np.inf}
_TOLERANCE = 1e-5


class _GivenEmission(BaseHMM):
    """W-Trans in hmmlearn: each observation is already its row of emission values."""

    def _compute_likelihood(self, emission: np.ndarray) -> np.ndarray:
        return emission

    def _get_n_fit_scalars_per_param(self) -> dict[str, int]:
        return {"t": self.n_components * (self.n_components - 1)}


def _observations() -> Observations:
    model = starter_model("waist")
    events = analyse(read_recording(day_csv()), model, [_RECOGNIZER])
    (scores,) = (event.scores for event in events if isinstance(event, Scored))
    confusion = model.fitted(_RECOGNIZER, model.inputs(_RECOGNIZER)[0]).confusion
    return Observations(scores.rows, confusion, scores.frames.edges)


def _hmmlearn_model(kind: type[BaseHMM], observations: Observations) -> BaseHMM:
    """Return hmmlearn's model, set to scaling, the faster of its two implementations."""
    states = len(observations.confusion)
    model = kind(states, implementation="scaling", **_SETTINGS)
    model.startprob_ = np.full(states, 1 / states)
    model.transmat_ = np.full((states, states), 1 / states)
    model.emissionprob_ = observations.confusion
    return model


def _row(job: str, ours: Callable, theirs: Callable) -> tuple[str, ...]:
    np.testing.assert_allclose(ours(), theirs(), atol=_TOLERANCE)
    turns = [
        [timeit.timeit(each, timer=process_time, number=1) for each in (ours, theirs)]
        for _ in range(5)
    ]
    ours_s, theirs_s = np.min(turns, axis=0)
    times = (f"{1000 * each:.0f} ms" for each in (ours_s, theirs_s))
    return job, *times, f"{theirs_s / ours_s:.1f} times faster"


def main() -> None:
    threadpool_limits(1)
    observations = _observations()
    codes, lengths = observations.codes[:, None], np.diff(observations.edges)
    decoder = _hmmlearn_model(CategoricalHMM, observations)
    decoder.transmat_ = learn_transitions(observations, "baum-welch")[-1]
    rows = [
        _row(
            "Baum-Welch",
            lambda: learn_transitions(observations, "baum-welch", prior_count=0)[-1],
            lambda: _hmmlearn_model(CategoricalHMM, observations).fit(codes, lengths).transmat_,
        ),
        _row(
            "W-Trans",
            lambda: learn_transitions(observations, "w-trans", prior_count=0)[-1],
            lambda: (
                _hmmlearn_model(_GivenEmission, observations)
                .fit(np.array(observations.weighted_emission(), np.float64), lengths)
                .transmat_
            ),
        ),
        _row(
            "Viterbi",
            lambda: best_path(
                mapped(np.log, observations.label_emission()),
                np.log(decoder.transmat_),
                observations.edges,
            ),
            lambda: decoder.predict(codes, lengths),
        ),
    ]
    sizes = (
        f"{len(codes):,} frames and {len(observations.confusion)} states; {ITERATIONS} iterations."
    )
    header = ("Kernel", "Ours", "hmmlearn", "Ratio")
    publish("speed.md", "kernels", f"{table(header, rows)}\n\n{sizes}")


if __name__ == "__main__":
    main()
