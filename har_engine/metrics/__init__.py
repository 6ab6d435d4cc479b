"""How well predicted labels agree with reference labels, and with each other."""

from har_engine.metrics.confusion_matrix import Confusion, confusion
from har_engine.metrics.disagreement import Disagreement, disagreement
from har_engine.metrics.scores import Scores, score

__all__ = ["Confusion", "Disagreement", "Scores", "confusion", "disagreement", "score"]
