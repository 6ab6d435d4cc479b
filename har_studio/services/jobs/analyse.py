"""The analysis job. Each result is stored as it arrives, and once however often the job runs."""

import hashlib
import json
import os
from dataclasses import dataclass, field

from sqlalchemy import select

from db.models import FindingRow, JobRow, PredictionRow
from db.queue import labels_are_due, settle
from har_engine.errors import InputError
from har_engine.methods import Method
from har_engine.methods.events import Event, Learned, Noted, Predicted, Scored, Skipped, Traced
from har_engine.models.model import Model
from har_engine.models.verdict import Verdict, judge
from har_engine.notices import Notice
from har_engine.pipeline import analyse, first_method
from har_engine.signal.screening import Screened
from har_studio.core.codec import encode_track, pack
from har_studio.core.disk import TEMPORARY_DISK, storage_faults
from har_studio.core.stored_notices import notice_to_json
from har_studio.core.studio import visible_recording
from har_studio.services.analysis.model_choice import register_model, require_model, shown_model
from har_studio.services.analysis.predictions import find_prediction, methods_not_run
from har_studio.services.analysis.verdicts import store_verdict
from har_studio.services.annotation.base_change import show_model
from har_studio.services.jobs.lease import Lease, LeaseLostError
from har_studio.services.labels.catalogue import label_set
from har_studio.services.recordings.demo import is_demo_day
from har_studio.services.samples.links import queue_combining
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.samples.signals import analysis_source


def analyse_recording(lease: Lease) -> None:
    """Store the default labels, and then whatever is missing of the other methods.

    Both come from one pass if nothing else is due. Otherwise the job goes back into the queue.
    """
    with lease.writing() as session:
        job = session.get_one(JobRow, lease.held.job_id)
        recording = visible_recording(session, job.recording_id or 0)
    movement = ensure_movement(lease.studio, recording.id, lease.writing)
    if job.labelled:
        if (model := shown_model(lease.studio, recording)) is None:
            return
    else:
        model = require_model(recording.placement, lease.studio, recording.patient_id)
    source = Screened(analysis_source(lease.studio, recording.id), movement.screening)
    is_demo = is_demo_day(recording.simulated, recording.duration_ms)
    named = _other_methods((job.request or {}).get("methods", "default" if is_demo else None))
    with lease.writing() as session:
        excluded, model_id = movement.excluded(label_set(session)), register_model(session, model)
        # Earlier labels are shown until the first new ones are stored.
        if not (had_labels := find_prediction(session, recording.id) is not None):
            show_model(session, visible_recording(session, recording.id), model_id)
        wanted = model.methods if named is None else named
        methods = methods_not_run(session, recording.id, model_id, wanted)
    if not job.labelled:
        methods = list(dict.fromkeys([first_method(source, model), *methods]))
    if not methods:
        return
    run = _Run(lease, recording.id, model, source, methods, job.labelled)
    with storage_faults(TEMPORARY_DISK):  # A long recording's arrays are kept there.
        for event in analyse(source, model, methods, run.report, excluded, movement.calibration):
            run.take(event)
    if not run.labelled:
        raise InputError(
            " ".join(["No method can label this recording.", *dict.fromkeys(run.skipped.values())]),
            "It keeps the labels that it had."
            if had_labels
            else "It can still be labelled on the Review page.",
        )


@dataclass
class _Run:
    """One pass of an analysis. It is `labelled` once the default labels and scores are stored."""

    lease: Lease
    recording_id: int
    model: Model
    source: Screened
    methods: list[str]
    labelled: bool
    skipped: dict[str, str] = field(default_factory=dict)
    _warnings: list[Notice] = field(default_factory=list)
    _is_judged: bool = False

    def report(self, share: float) -> None:
        """Report progress. In the queue, the default labels have a scale of their own."""
        if self.lease.gives_way and not self.labelled:
            recognizers = {Method.parse(name).recognizer for name in self.methods}
            share *= len(recognizers - self.skipped.keys())
        self.lease.report(share)

    def take(self, event: Event) -> None:
        verdict = None
        if isinstance(event, Noted):
            self._warnings.append(event.warning)
        elif isinstance(event, Skipped):
            self.skipped[event.recognizer] = event.reason
        elif isinstance(event, Predicted) and not (self.labelled or self._is_judged):
            rate_hz, self._is_judged = self.source.coverage["acc"].rate_hz, True
            verdict = judge(event.track, event.method, self._warnings, rate_hz, self.model.card)
        _store(self.lease, event, self.recording_id, self.model, verdict)
        if isinstance(event, Scored) and not self.labelled:
            self._note_labelled()

    def _note_labelled(self) -> None:
        self.labelled = True
        with self.lease.writing() as session:
            queue_combining(session, visible_recording(session, self.recording_id))
            job = session.get_one(JobRow, self.lease.held.job_id)
            if not self.methods[1:]:
                settle(job, "done")
                return
            job.labelled = True
            session.flush()
            if self.lease.gives_way:
                self.lease.restart_progress()
                job.progress = 0.0
                if session.scalar(select(labels_are_due())):
                    settle(job, "queued")
                    job.attempts = 0
        if job.state == "queued":
            raise LeaseLostError


def _other_methods(asked: str | None) -> list[str] | None:
    """Return the methods beside the default that the job or else HAR_STUDIO_METHODS names.

    None stands for all.
    """
    names = (asked or os.environ.get("HAR_STUDIO_METHODS", "")).replace(",", " ").split()
    if not names or "all" in names:
        return None
    try:
        return [Method.parse(name).name for name in names if name != "default"]
    except InputError as error:
        raise InputError("HAR_STUDIO_METHODS is wrong.", str(error)) from error


def _store(
    lease: Lease, event: Event, recording_id: int, model: Model, verdict: Verdict | None
) -> None:
    table: type[PredictionRow | FindingRow]
    if isinstance(event, Predicted):
        table, key = PredictionRow, {"method": event.method}
        content = {"track": encode_track(event.track)}
    else:
        kind, recognizer, name, payload = _finding(event)
        table, key = FindingRow, {"kind": kind, "recognizer": recognizer, "key": name}
        content = {"data": pack(payload)}
    with lease.writing() as session:
        owner = {"recording_id": recording_id, "model_id": register_model(session, model)}
        if session.scalar(select(table.id).filter_by(**owner, **key)) is None:
            session.add(table(**owner, **key, **content))
        if verdict:  # It comes with the first labels, and later methods never replace those.
            store_verdict(session, verdict, **owner)
            show_model(session, visible_recording(session, recording_id), owner["model_id"])


def _finding(event: Scored | Traced | Learned | Skipped | Noted) -> tuple[str, str, str, bytes]:
    """Return an event's kind, its recognizer, its key within that kind, and its data."""
    match event:
        case Scored():
            return "scored", event.recognizer, "", event.scores.to_bytes()
        case Traced():
            return "traced", event.recognizer, "", event.trace.to_bytes()
        case Learned():
            history = event.history.tolist()
            found = {"learner": event.learner, "labels": event.labels, "history": history}
            return "learned", event.recognizer, event.learner, json.dumps(found).encode()
        case Skipped():
            return "skipped", event.recognizer, "", event.reason.encode()
        case Noted():
            key = hashlib.sha256(event.warning.encode()).hexdigest()
            return "noted", "", key, json.dumps(notice_to_json(event.warning)).encode()
