"""Learning the transition matrix Q from a recording itself, with P held fixed."""

import numpy as np

from har_engine.sequence import Learner
from har_engine.sequence.blockwise import expected_counts
from har_engine.sequence.observations import Observations
from har_engine.utils.arrays import Floats

ITERATIONS = 10
PRIOR_COUNT = 0.01


def learn_transitions(
    observations: Observations,
    learner: Learner,
    iterations: int = ITERATIONS,
    prior_count: float = PRIOR_COUNT,
) -> Floats:
    """Estimate Q by expectation-maximisation, without reference labels (Wang et al., 2020).

    Return Q at the uniform start and after each iteration, shaped (iterations + 1, K, K).

    Parameters:
        observations: The recognizer's scores for one recording, and its confusion matrix P.
        learner: "baum-welch" learns from each frame's top label. "w-trans" learns from the cosine
            between a row of P and the frame's scores, so that a doubtful frame counts for less.
        iterations: How many steps to take. There is no test of convergence.
        prior_count: Added to every count, so that a short recording rules out no transition.

    Departures from the paper: `prior_count` is ours, and Equation 18's denominator takes beta of
    the state that is left, without which rows do not sum to 1.
    """
    weighted = learner == "w-trans"
    emission = observations.weighted_emission() if weighted else observations.label_emission()
    states = len(observations.confusion)
    history = np.full((iterations + 1, states, states), 1 / states)
    for step in range(iterations):
        counts = expected_counts(emission, history[step], observations.edges) + prior_count
        history[step + 1] = counts / counts.sum(axis=1, keepdims=True)
    return history
