"""A third patient for the full database, with two visits, a linked pair and a night. Simulated."""

from datetime import UTC, datetime, timedelta

import numpy as np

from har_engine.linking.clock import Clock
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment
from har_engine.simulation import simulate
from har_studio.services.analysis.predictions import request_other_methods
from har_studio.services.annotation.assist.suggestions import reject_suggestions
from har_studio.services.jobs.control import finish_analyses, move_to_front
from har_studio.services.linking.links import link_recordings
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.quality.wear_period import WearPeriod, set_wear_period
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.team.submissions import submit
from tests.support.labelling import mark, relabel
from tests.support.night_signals import SLEEP, acted, awake

CODE = "simulated-code3"
WAIST, BACK, NIGHT = 3, 4, 5
ANNOTATOR = 4
HOUR_MS = 3_600_000


def add_cohort(studio):
    start = datetime(2026, 4, 1, 9, tzinfo=UTC)
    script = [("sitting", 20), ("sit_to_stand", 2), ("walking", 20)]
    acc = simulate(script, gyro=False).streams["acc"]
    later = acc.between(2, 42)
    _store(studio, acc, start, "waist", "baseline")
    _store(studio, later, start + timedelta(seconds=2), "lower_back", "baseline")
    link_recordings(studio, [WAIST, BACK], Clock(2000, 10))
    assert finish_analyses(studio, lambda _: None) == {}
    annotator = studio.acting_as(ANNOTATOR)
    relabel(annotator, WAIST, 5000, 9000, "lying")
    reject_suggestions(annotator, WAIST, [Segment(12_000, 14_000, "lying")])
    submit(annotator, WAIST)

    night = acted(*awake(1), *SLEEP, *awake(1)).streams["acc"]
    _store(studio, night, datetime(2026, 6, 24, 22, tzinfo=UTC), "chest", "week 12")
    ensure_movement(studio, NIGHT)
    set_wear_period(studio, NIGHT, WearPeriod(start="60"))
    mark(
        studio, NIGHT, "night", HOUR_MS // 2, 9 * HOUR_MS // 2, "in_bed", "imported", supplied=True
    )

    request_other_methods(studio, BACK)
    move_to_front(studio, BACK)


def _store(studio, acc, start, placement, visit):
    """The values are rounded, so that the fixture is small."""
    rounded = Stream(acc.time_s - acc.time_s[0], np.round(acc.values * 8) / 8)
    import_recording(
        studio,
        Recording({"acc": rounded}, start),
        name=f"simulated-{placement}",
        patient_code=CODE,
        placement=placement,
        timezone="UTC",
        study=StudyDetails(visit, "simulated-group1", {"age": "81"}),
        methods="default",
    )
