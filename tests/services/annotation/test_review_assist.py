from dataclasses import replace

import pytest

from har_engine.models.verdict import Verdict, judge
from har_engine.notices import Notice
from har_studio.services.annotation.assist.review_assist import estimate_basis, review_queue
from har_studio.services.recordings.quality.wear_period import WearPeriod, set_wear_period
from har_studio.services.samples.movement import ensure_movement
from tests.support.annotated import add_recording


def test_the_queues_wrong_time_is_the_verdicts(studio, store, finish):
    info = finish(store().id)

    wrong_ms = sum(item.wrong_ms for item in review_queue(studio, info.id))

    assert 1 - wrong_ms / info.duration_ms == pytest.approx(info.verdict.confidence, abs=1e-3)


@pytest.mark.parametrize(
    ("confidence", "warning", "basis"),
    [
        (0.95, "", "sound"),
        (0.7, "", "sound"),
        (0.95, "reattached", "doubtful"),
        (0.95, "wrong_placement", "none"),
    ],
)
def test_an_estimate_goes_only_as_far_as_the_verdict(
    studio, store, finish, monkeypatch, confidence, warning, basis
):
    def judged(track, method, _warnings, rate_hz, card) -> Verdict:
        track = replace(track, confidence=0 * track.confidence + confidence)
        return judge(track, method, [Notice(warning, "")], rate_hz, card)

    monkeypatch.setattr("har_studio.services.jobs.analyse.judge", judged)

    assert estimate_basis(studio, finish(store().id).id) == basis


def test_another_recognizers_confidence_gives_no_estimate(studio):
    assert estimate_basis(studio, add_recording(studio)) == "none"


def test_time_outside_the_wear_period_goes_to_the_end_of_the_queue(studio):
    recording_id = add_recording(studio)
    ensure_movement(studio, recording_id)
    assert review_queue(studio, recording_id)[0].start_ms == 0

    set_wear_period(studio, recording_id, WearPeriod(start="20"))

    worn, unworn = review_queue(studio, recording_id)
    assert (worn.start_ms, worn.wrong_ms) == (20_000, 2000 + 3000 + 800)
    assert (unworn.end_ms, unworn.label, unworn.wrong_ms) == (20_000, "non_wear", 0)
