"""Help for annotators: the review queue, suggested corrections, and snapping a boundary."""

from typing import Literal

from sqlalchemy import select

from db.models import FindingRow, PredictionRow
from har_engine.labels import LabelSet
from har_engine.methods import COMBINED, Method, default_method
from har_engine.models.verdict import NOT_JUDGED
from har_engine.review.queue import QueueItem, build_queue, second_opinions
from har_engine.review.redecode import redecode
from har_engine.review.snap import nearest_change
from har_engine.segments import Track
from har_engine.signal.frames import FrameScores
from har_studio.core.access import Action, require
from har_studio.core.caches import patient_cache
from har_studio.core.codec import unpack
from har_studio.core.studio import Studio
from har_studio.services.analysis import predictions
from har_studio.services.analysis.verdicts import stored_verdicts
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.samples.signals import StoredSource


def review_queue(studio: Studio, recording_id: int) -> list[QueueItem]:
    """Return the items of the prediction under the person's work, the most wrong time first."""
    with studio.reading(Action.LABEL) as session:
        log = AnnotationLog(session, recording_id, studio.user_id)
        base, stamp = log.prediction, log.stamp
    if base is None:
        return []
    stored = predictions.prediction_ids(studio, recording_id)
    # One sensor's other methods are no second opinion on several sensors together.
    names = [] if base.method == COMBINED else second_opinions(base.method)
    others = tuple(stored[name] for name in names if name in stored)
    scores_id, label_set = _scores_id(studio, base), get_label_set(studio)
    return _queue(studio, recording_id, (base.id, stamp), scores_id, others, label_set)


def estimate_basis(studio: Studio, recording_id: int) -> Literal["sound", "doubtful", "none"]:
    """Return how far the verdict bears out an estimate of accuracy from the queue's items."""
    base = _edited_prediction(studio, recording_id)
    if base is None or _recognizer(base.method) not in (_recognizer(default_method()), COMBINED):
        return "none"
    with studio.reading() as session:
        verdicts = stored_verdicts(session, [recording_id])
    verdict = verdicts.get((recording_id, base.model_id), NOT_JUDGED)
    if verdict.is_confidence_alone:
        return "sound"
    return "none" if verdict.level in ("unreliable", "not_judged") else "doubtful"


def suggest(studio: Studio, recording_id: int, start_ms: int, end_ms: int) -> Track:
    """Return the changes to the model's labels that follow from the person's in this span."""
    base = _edited_prediction(studio, recording_id)
    scores_id = None if base is None else _scores_id(studio, base)
    if scores_id is None:
        return Track.of()
    track = get_annotation(studio, recording_id).track
    label_set = get_label_set(studio)
    scores = _scores(studio, scores_id).renamed(label_set.aliases)
    return redecode(track, scores, start_ms, end_ms, label_set)


def snap(studio: Studio, recording_id: int, at_ms: int, reach_ms: int) -> int | None:
    require(studio, Action.LABEL)
    return nearest_change(StoredSource(studio, recording_id), at_ms, reach_ms)


def _edited_prediction(studio: Studio, recording_id: int) -> PredictionRow | None:
    with studio.reading(Action.LABEL) as session:
        return AnnotationLog(session, recording_id, studio.user_id).prediction


def _recognizer(method: str) -> str:
    return method if method == COMBINED else Method.parse(method).recognizer


def _scores_id(studio: Studio, base: PredictionRow) -> int | None:
    owner = {"recording_id": base.recording_id, "model_id": base.model_id}
    recognizer = _recognizer(base.method)
    with studio.reading() as session:
        return session.scalar(
            select(FindingRow.id).filter_by(**owner, kind="scored", recognizer=recognizer)
        )


# Predictions and findings never change and their ids are never used again, so these can be cached.
@patient_cache(maxsize=2)
def _scores(studio: Studio, finding_id: int) -> FrameScores:
    with studio.reading() as session:
        return FrameScores.from_bytes(unpack(session.get_one(FindingRow, finding_id).data))


@patient_cache(maxsize=8)
def _queue(
    studio: Studio,
    recording_id: int,
    _version: tuple[int, str],
    scores_id: int | None,
    other_ids: tuple[int, ...],
    label_set: LabelSet,
) -> list[QueueItem]:
    """Queue the labels as the editor shows them, with time outside the wear period as non-wear."""
    with studio.reading() as session:
        track = AnnotationLog(session, recording_id, studio.user_id).base
    scores = None if scores_id is None else _scores(studio, scores_id).renamed(label_set.aliases)
    others = (predictions.read_prediction(studio, other_id) for other_id in other_ids)
    return build_queue(track, scores, others, label_set)
