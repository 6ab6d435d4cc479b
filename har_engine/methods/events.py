"""The results that an analysis yields as it runs."""

from dataclasses import dataclass

from har_engine.notices import Notice
from har_engine.segments import Track
from har_engine.sequence import Learner
from har_engine.signal.frames import FrameScores, FrameTrace
from har_engine.utils.arrays import Floats


@dataclass(frozen=True)
class Predicted:
    """A method's labels for the whole recording."""

    method: str
    track: Track


@dataclass(frozen=True, eq=False)
class Learned:
    """A learner's transition matrix at the start and after each iteration."""

    recognizer: str
    learner: Learner
    labels: tuple[str, ...]
    history: Floats


@dataclass(frozen=True)
class Scored:
    recognizer: str
    scores: FrameScores


@dataclass(frozen=True)
class Traced:
    recognizer: str
    trace: FrameTrace


@dataclass(frozen=True)
class Skipped:
    recognizer: str
    reason: str


@dataclass(frozen=True)
class Noted:
    warning: Notice


Event = Predicted | Learned | Scored | Traced | Skipped | Noted
