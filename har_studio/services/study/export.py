"""Reading what a study's download holds, a visit at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from sqlalchemy import select

from db.models import FlagRow, ModelRow
from har_engine.clinical.events.night_figures import Night
from har_engine.clinical.measures import measures_for
from har_engine.errors import InputError
from har_engine.placements import PLACEMENTS
from har_engine.segments import Track
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import ModelUse
from har_studio.services.annotation.effective_labels import effective_labels, sees_own_work_only
from har_studio.services.definitions import study_definitions
from har_studio.services.labels.aliases import read_card
from har_studio.services.labels.catalogue import label_set
from har_studio.services.patients.patients import PatientInfo
from har_studio.services.recordings.recordings import RecordingInfo, recordings_of_patients
from har_studio.services.samples.signals import StoredSource
from har_studio.services.study.selection import Selection, choose
from har_studio.services.study.table import PatientVisit, Study
from har_studio.services.summaries.patient import PatientSummary
from har_studio.services.summaries.visits import model_title, summary_of, visit_of, visit_order


@dataclass(frozen=True)
class Extras:
    """What a download holds only on request.

    `names` are those of patients, recordings and models, with private attributes and warnings.
    `notes` are the texts of flags and of notes in the editor.
    """

    samples: bool = False
    names: bool = False
    notes: bool = False


class Remark(NamedTuple):
    """A `flag` or a `note` on a span."""

    kind: str
    start_ms: int
    end_ms: int
    text: str


class RecordingLabels(NamedTuple):
    activity: Track
    tiers: dict[str, Track]
    #: The method of the model's labels, and the model's title. None if there are none.
    method: str | None
    model: str | None
    remarks: list[Remark]


class StudyExport:
    """A download in the making. Whatever can be refused beforehand is refused when it is created.

    `study` has no rows: `visits` yields them. `models` fills as `labels` meets them, by title,
    and `night_bases` as `visits` meets nights.
    """

    def __init__(self, studio: Studio, selection: Selection, extras: Extras) -> None:
        self._studio, self.extras = studio, extras
        self.models: dict[str, ModelUse] = {}
        #: The rules of rest that found nights, "person" for any other night, and "sleep".
        self.night_bases: set[str | None] = set()
        with studio.reading(Action.EXPORT) as session:
            if extras.names:
                require(session, Action.SEE_NAMES)
            self._chosen, attributes, left_out = choose(session, selection, private=extras.names)
            self._labels, self.own_work_only = label_set(session), sees_own_work_only(session)
            measures, definitions = measures_for(self._labels), study_definitions(session)
        if not self._chosen:
            raise InputError("No recording is chosen.", "Choose more, or import some first.")
        self.study = Study((), attributes, left_out, measures, definitions)
        about = [(patient.id, key) for patient, ids in self._chosen.items() for key in ids]
        self.recording_ids = [key for _, key in about]
        detail = ", ".join(name for name, wanted in vars(extras).items() if wanted)
        audit.record_exports(studio, "exported study", about, detail)

    def visits(self) -> Iterator[tuple[PatientVisit, PatientSummary]]:
        """Yield each visit with its summary, which cover its chosen recordings alone."""
        for patient, ids in self._chosen.items():
            yield from sorted(self._visits_of(patient, ids), key=lambda e: visit_order(e[0].visit))

    def _visits_of(
        self, patient: PatientInfo, ids: list[int]
    ) -> list[tuple[PatientVisit, PatientSummary]]:
        found = []
        with self._studio.reading(Action.EXPORT) as session:
            by_name: dict[str | None, list[RecordingInfo]] = {}
            for info in recordings_of_patients(session, [patient.id]):
                if info.id in ids:
                    by_name.setdefault(info.visit, []).append(info)
            for name, infos in by_name.items():
                report = summary_of(session, patient, infos, self._labels)
                visit = visit_of(session, name, report)
                self.night_bases.update(*map(_night_bases, report.summary.nights))
                found.append((PatientVisit(patient, visit, infos[::-1]), report))
        return found

    def labels(self, recording_id: int) -> RecordingLabels:
        with self._studio.reading(Action.EXPORT) as session:
            labels = effective_labels(session, recording_id)
            method = title = None
            if labels.prediction:
                row = session.get_one(ModelRow, labels.prediction.model_id)
                method, title = labels.prediction.method, model_title(row)
                if title not in self.models:
                    card = read_card(session, row.card)
                    name = (
                        f"{title}, {card.name}" if self.extras.names and not row.starter else title
                    )
                    self.models[title] = ModelUse(replace(card, name=name), None)
            remarks = []
            if self.extras.notes:
                flags = session.scalars(select(FlagRow).filter_by(recording_id=recording_id))
                remarks += [Remark("flag", each.start_ms, each.end_ms, each.text) for each in flags]
                remarks += [Remark("note", *each[1:]) for each in labels.log.notes.values()]
            return RecordingLabels(labels.track, labels.tiers, method, title, remarks)

    def samples(self, recording_id: int) -> StoredSource:
        return StoredSource(self._studio, recording_id)


def _night_bases(night: Night) -> list[str | None]:
    found_by = PLACEMENTS[night.placement].rest_rule if night.source == "detected" else "person"
    return [found_by] if night.sleep_s is None else [found_by, "sleep"]
