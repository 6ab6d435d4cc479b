"""Turning one recognizer's scores into a track for each of its methods."""

from collections.abc import Iterable, Iterator

from har_engine.methods import Method
from har_engine.methods.events import Learned, Predicted
from har_engine.sequence import POSTPROCESSORS, Learner
from har_engine.sequence.learners import learn_transitions
from har_engine.sequence.observations import Observations
from har_engine.sequence.postprocessors import DECODERS, Decoded
from har_engine.signal.frames import FrameScores
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import blocks


def apply_methods(
    scores: FrameScores, confusion: Floats, methods: Iterable[Method]
) -> Iterator[Learned | Predicted]:
    """Yield each method's track. A learner runs once, when the first method needs it."""
    observations = Observations(scores.rows, confusion, scores.frames.edges)
    histories: dict[Learner, Floats] = {}
    for method in methods:
        if method.postprocessor is None:
            decoded = Decoded.of(observations.codes, blocks(scores.rows))
        else:
            decoder, learner = POSTPROCESSORS[method.postprocessor]
            if learner not in histories:
                histories[learner] = learn_transitions(observations, learner)
                yield Learned(method.recognizer, learner, scores.labels, histories[learner])
            decoded = DECODERS[decoder].decode(observations, histories[learner][-1])
        yield Predicted(method.name, scores.track(*decoded))
