from dataclasses import replace
from datetime import timedelta

import pytest

from har_engine.clinical.events.recordings import SummaryInput
from har_engine.errors import InputError
from har_engine.linking.clock import Clock
from har_engine.segments import Segment, Track
from har_studio.services.analysis.predictions import list_methods
from har_studio.services.annotation.assist.review_assist import review_queue
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.jobs.control import finish_analyses, finish_combining
from har_studio.services.linking.links import choose_sensor, link_recordings, set_offset
from har_studio.services.linking.offers import link_candidates, worn_together
from har_studio.services.linking.overview import get_link, linked_channels, linked_view
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.maintenance.erasure import erase_patient
from har_studio.services.models.training_requests import check_training
from har_studio.services.recordings.exporting import export_labels
from har_studio.services.recordings.quality.wear_period import WearPeriod, set_wear_period
from har_studio.services.recordings.recordings import get_recording, update_recording
from har_studio.services.summaries.linked import as_linked
from har_studio.services.summaries.patient import patient_summary
from tests.services.linking.conftest import START
from tests.support.labelling import relabel


def methods(studio, *ids):
    return [get_annotation(studio, each).base_method for each in ids]


def test_recordings_that_overlap_are_offered_and_aligned_by_their_movement(studio, store, worn):
    first, second = store(worn(), placement="other").id, store(worn(5), placement="ankle").id
    undated = store(worn(12, None), placement="chest").id
    store(worn(1, START + timedelta(days=1)), placement="other")
    stranger = store(worn(2), patient_code="Q7", placement="other").id
    assert worn_together(studio) == {first: [second], second: [first]}
    assert len(link_candidates(studio, undated)) == 3
    with pytest.raises(InputError, match="different patients"):
        link_recordings(studio, [first, stranger])
    for clock in (Clock(1e9), Clock(float("nan")), Clock(0, 1e6)):
        with pytest.raises(InputError, match=r"shares no time|out of range"):
            link_recordings(studio, [first, second], clock)
    link_recordings(studio, [first, second])
    link_recordings(studio, [undated, second])
    found = get_link(studio, undated).members
    assert [each.basis for each in found] == [None, "movement", "movement"]
    assert [each.clock.offset_ms for each in found] == pytest.approx([0, 5000, 12_000], abs=40)
    assert worn_together(studio) == {}
    view = linked_view(studio, linked_channels(studio, second)[f"acc-{undated}"], 0, 9000, 2000)
    assert view.time_s[[0, -1]] == pytest.approx([7, 9], abs=0.06)
    update_recording(studio, first, name="a", patient_code="Q7", placement="other", start_time=None)
    assert get_link(studio, first) is None
    reference, other = get_link(studio, undated).members
    assert (reference.id, other.clock.offset_ms) == (second, pytest.approx(7000, abs=60))


def test_a_linked_pair_is_one_person_to_train_on(studio, store, worn):
    ids = [store(worn(lag_s), placement="other").id for lag_s in (0, 5)]
    link_recordings(studio, ids, Clock(5000))
    relabel(studio, ids[0], 10_000, 30_000, "walking")
    found = check_training(studio, ids)
    assert found.seconds_by_label == {"walking": 40}
    assert (found.people, found.can_score) == (("P1",), False)


def test_without_a_match_the_clocks_stand_and_the_link_says_so(studio, store, worn, visit):
    ids = [
        store(each, placement="other").id for each in (worn(), type(visit)(visit.streams, START))
    ]
    assert "not sure" in link_recordings(studio, ids)[0]
    assert get_link(studio, ids[0]).members[1].clock == Clock(0)
    with pytest.raises(InputError, match="no sure offset"):
        set_offset(studio, ids[1], None)


@pytest.mark.both_databases
def test_combined_labels_follow_the_link(studio, store, worn, count):
    back, waist = store(worn(), placement="lower_back").id, store(worn(5), placement="waist").id
    wrist = store(worn(9, None), placement="wrist").id
    link_recordings(studio, [back, waist, wrist])
    relabel(studio, back, 20_000, 24_000, "running")
    assert finish_analyses(studio, lambda _: None) == {}
    assert methods(studio, back, waist, wrist) == ["combined", "combined", "context"]
    assert list_methods(studio, back) == ["context"]
    assert review_queue(studio, waist)
    assert "running" in "".join(export_labels(studio, waist).chunks)
    assert "running" not in "".join(export_labels(studio, waist, method="combined").chunks)
    one, other = (get_annotation(studio, each).track for each in (back, waist))
    other = get_link(studio, back).members[1].clock.track(other)
    assert [s[:3] for s in one.clip(6000, 99_000)] == [s[:3] for s in other.clip(6000, 99_000)]

    summary = patient_summary(studio, "P1").summary
    (session,) = summary.sessions
    assert (session.key, session.start) == (back, START)
    assert session.length_s == pytest.approx(one.end_ms[-1] / 1000, abs=0.1)
    assert any("combine sensors" in note for note in summary.notes)

    choose_sensor(studio, waist)
    finish_combining(studio)
    assert methods(studio, back, waist) == ["context", "context"]
    strip = patient_summary(studio, "P1").summary.days[0].strip
    assert set(strip.keys[strip.start_ms > strip.start_ms[strip.keys == back][0] + 6000]) == {
        waist,
        -1,
    }

    choose_sensor(studio, waist, alone=False)
    set_wear_period(studio, waist, WearPeriod(end="2026-03-02 09:00:10"))
    finish_combining(studio)
    assert get_annotation(studio, waist).track.reference().duration_ms.sum() == 0
    assert methods(studio, back) == ["combined"]
    update_recording(studio, waist, name="a", patient_code="P1", placement="ankle", start_time=None)
    finish_combining(studio)
    assert methods(studio, back, waist) == ["context", None]
    assert check_studio(studio) == []
    erase_patient(studio, "P1")
    assert count("recordings") == count("predictions") == count("jobs") == 0


def test_the_command_line_links_adjusts_and_unlinks(studio, store, worn, command):
    first, second = store(worn(), placement="other").id, store(worn(5), placement="ankle").id
    assert command("link").out.split() == ["id", "overlaps", "1", "2", "2", "1"]
    assert "found from the movement" in command("link", "--all").err
    assert "-1.25" in command("link", second, "--offset", "-1.25").out
    assert "movement" in command("link", second, "--find", "--use", "alone").out
    assert "is the reference" in command("link", first, "--offset", "1", code=2).err
    command("unlink", first)
    assert "not linked" in command("link", second).err


def test_a_summary_takes_the_drift_out_and_trusts_lying_with_a_trunk_sensor(studio, store, worn):
    thigh, back = store(worn(), placement="thigh").id, store(worn(5), placement="lower_back").id
    link_recordings(studio, [back, thigh], Clock(-5000, 1000))
    infos = [get_recording(studio, each) for each in (thigh, back)]
    track = Track.of([Segment(0, 100_000, "lying")])
    of_thigh, of_back = (
        as_linked(
            SummaryInput(each.id, None, each.placement, track, None, by_starter=True),
            each,
            infos,
            combined=True,
        )
        for each in infos
    )
    assert (of_thigh.track.end_ms[0], of_back.track.end_ms[0]) == (100_000, 99_900)
    assert not of_thigh.confuses_lying
    assert replace(of_thigh, link=None).confuses_lying
