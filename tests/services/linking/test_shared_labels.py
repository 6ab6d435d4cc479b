import random
from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import select

from db.models import EditRow
from har_engine.errors import InputError
from har_engine.linking.clock import Clock
from har_engine.segments import Segment, Track
from har_studio.services.annotation.annotation_log import own_log
from har_studio.services.annotation.history import list_history, restore
from har_studio.services.annotation.labelling import add_supplied, get_annotation, reference_labels
from har_studio.services.annotation.syncing import Reach, read_update
from har_studio.services.linking.links import link_recordings, set_offset, unlink_recording
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.recordings.recordings import delete_recording, get_recording
from har_studio.services.team import submissions
from har_studio.services.team.people import work_status
from har_studio.services.team.tasks import my_work
from tests.support.annotated import add_recording
from tests.support.labelling import confirm, mark, relabel, tier_spans

LATER = Clock(2000)


@pytest.fixture
def pair(studio):
    """Two minutes, each with a gap from 40 to 44 s."""
    return add_recording(studio), add_recording(studio)


def own(studio, recording_id):
    track = get_annotation(studio, recording_id).track
    spans = track.take(~track.has_origin("model")).merged(across_origins=True)
    return [(start / 1000, end / 1000, label) for start, end, label, *_ in spans]


def replay_edit(studio, recording_id, kind, revision, track):
    """Undo or redo the edit of a revision, which leads to this track."""
    with studio.writing() as session:
        log = own_log(session, recording_id)
        made = select(EditRow.uid).filter_by(annotation_id=log.row.id, sequence=revision)
        log.store(replace(log.edit_to(kind, track), target=session.scalar(made)))


@pytest.mark.both_databases
def test_an_edit_holds_for_both_until_it_is_taken_back(studio, pair):
    first, second = pair
    link_recordings(studio, pair, LATER)
    relabel(studio, first, 1000, 5000, "running")
    relabel(studio, second, 36_000, 39_000, "upstairs")
    mark(studio, second, "aid", 10_000, 20_000, "stick")
    assert own(studio, first) == [(1, 5, "running"), (38, 40, "upstairs")]
    assert own(studio, second) == [(0, 3, "running"), (36, 39, "upstairs")]
    assert next(iter(reference_labels(studio, second)))[:3] == (0, 3000, "running")
    assert tier_spans(studio, first) == {"aid": [(12_000, 22_000, "stick")]}
    assert list_history(studio, second)[-1].summary.endswith("running, on the other recording")
    restore(studio, first, 1)
    assert own(studio, second) == [(0, 3, "running"), (38, 39, "upstairs")]
    assert tier_spans(studio, second) == {}
    assert [fault for fault in check_studio(studio) if "Recording" in fault] == []


def test_an_undo_and_a_redo_move_the_other_recordings_stacks_too(studio, pair):
    first, second = pair

    def depths():
        stacks = read_update(studio, second, reach=Reach(10, [])).snapshot.stacks
        return len(stacks["undo"].edits), len(stacks["redo"].edits)

    replay = partial(replay_edit, studio, first)
    tracks = [get_annotation(studio, first).track]
    relabel(studio, first, 3000, 5000, "running")
    link_recordings(studio, pair, LATER)
    tracks.append(get_annotation(studio, first).track)
    relabel(studio, first, 10_000, 15_000, "lying")
    tracks.append(get_annotation(studio, first).track)
    replay("undo", 2, tracks[1])
    assert (own(studio, second), depths()) == ([(1, 3, "running")], (0, 1))
    replay("redo", 2, tracks[2])
    assert (own(studio, second), depths()) == ([(1, 3, "running"), (8, 13, "lying")], (1, 0))
    # The edit from before the link has no copy, so its undo is an edit of its own there.
    replay("undo", 2, tracks[1])
    replay("undo", 1, tracks[0])
    assert (own(studio, second), depths()) == ([], (1, 0))


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        (["undo"], [[(10, 15, "running")], [(11, 16, "running")]]),
        (["undo", "redo"], [[(7, 12, "lying")], [(8, 13, "lying")]]),
        (["undo", "redo", "undo"], [[(10, 15, "running")], [(11, 16, "running")]]),
    ],
)
@pytest.mark.parametrize("replayed_on", [0, 1])
def test_a_label_that_undo_brings_back_stays_where_it_was_made(
    studio, pair, replayed_on, kinds, expected
):
    link_recordings(studio, pair, LATER)
    relabel(studio, pair[0], 10_000, 15_000, "running")
    tracks = {"undo": get_annotation(studio, pair[replayed_on]).track}
    relabel(studio, pair[1], 8000, 13_000, "lying")
    tracks["redo"] = get_annotation(studio, pair[replayed_on]).track
    for kind in kinds:
        replay_edit(studio, pair[replayed_on], kind, 2, tracks[kind])
    set_offset(studio, pair[1], Clock(-1000))
    assert [own(studio, each) for each in pair] == expected


def test_non_wear_is_about_one_sensor(studio, pair):
    first, second = pair
    link_recordings(studio, pair, Clock())
    relabel(studio, first, 0, 10_000, "lying")
    relabel(studio, first, 5000, 20_000, "non_wear")
    relabel(studio, second, 15_000, 25_000, "running")
    assert own(studio, first) == [(0, 5, "lying"), (5, 20, "non_wear"), (20, 25, "running")]
    assert own(studio, second) == [(0, 10, "lying"), (15, 25, "running")]
    set_offset(studio, second, Clock())
    assert own(studio, second) == [(0, 10, "lying"), (15, 25, "running")]


def test_linking_joins_each_persons_labels_and_overwrites_none(studio, team, pair):
    first, second = pair
    relabel(team.one, first, 2000, 12_000, "running")
    relabel(team.one, second, 6000, 14_000, "lying")
    relabel(team.two, second, 20_000, 22_000, "upstairs")
    notes = link_recordings(team.reviewer, pair, LATER)
    assert "by annotator-one differ between the recordings for 4 s" in notes[1]
    assert own(team.one, first) == [(2, 12, "running"), (12, 16, "lying")]
    assert own(team.one, second) == [(0, 6, "running"), (6, 14, "lying")]
    assert own(team.two, first) == [(22, 24, "upstairs")]
    # Undoing the join would take the labels from the recording that they were made on, too.
    assert read_update(team.two, first, reach=Reach(10, [])).snapshot.stacks["undo"].edits == []


def test_labels_that_came_with_one_recording_start_everyone_on_both(studio, team, pair):
    first, second = pair
    with studio.writing() as session:
        add_supplied(session, first, studio.user_id, Track.of([Segment(4000, 9000, "lying")]))
    link_recordings(studio, pair, LATER)
    read_update(team.one, second)
    assert own(studio, second) == own(team.one, second) == [(2, 7, "lying")]


def test_a_new_offset_moves_the_carried_labels_and_unlinking_keeps_them(studio, pair):
    first, second = pair
    link_recordings(studio, pair, LATER)
    relabel(studio, first, 10_000, 15_000, "running")
    confirm(studio, second, 30_000, 33_000)
    mark(studio, first, "aid", 10_000, 20_000, "stick")
    set_offset(studio, second, Clock(-1000))
    expected = [
        [(10, 15, "running"), (29, 32, "walking")],
        [(11, 16, "running"), (30, 33, "walking")],
    ]
    assert [own(studio, each) for each in pair] == expected
    assert tier_spans(studio, second) == {"aid": [(11_000, 21_000, "stick")]}
    unlink_recording(studio, first)
    assert [own(studio, each) for each in pair] == expected
    relabel(studio, first, 0, 1000, "lying")
    assert own(studio, second) == expected[1]
    link_recordings(studio, pair, Clock())
    delete_recording(studio, first)
    assert own(studio, second) == [(0, 1, "lying"), (10, 15, "running"), (30, 33, "walking")]
    assert get_recording(studio, second).link is None


def test_three_logs_agree_after_random_edits(studio):
    ids, chance = [add_recording(studio) for _ in range(3)], random.Random(0)
    offsets_ms = dict(zip(ids, (0, 1500, -700), strict=True))
    for each in ids[1:]:
        link_recordings(studio, [ids[0], each], Clock(offsets_ms[each]))
    for _ in range(15):
        at, start_ms = chance.choice(ids), chance.randrange(0, 30_000)
        label = chance.choice(["lying", "running", None, None])
        if label:
            relabel(studio, at, start_ms, start_ms + chance.randrange(1, 8000), label)
        elif chance.random() < 0.7:
            confirm(studio, at, start_ms, start_ms + 3000)
        else:
            restore(studio, at, chance.randint(0, get_annotation(studio, at).revision))
        first, *others = (
            Clock(ms).track(reference_labels(studio, each)).clip(1500, 39_000).merged()
            for each, ms in offsets_ms.items()
        )
        assert all([s[:3] for s in each] == [s[:3] for s in first] for each in others)
    assert len(first) > 3


def test_a_submission_is_decided_for_all_and_holds_the_offset(studio, team, pair):
    first, second = pair

    def approved():
        return [get_recording(studio, each).approved for each in pair]

    link_recordings(studio, pair, LATER)
    relabel(team.one, first, 10_000, 15_000, "running")
    submissions.return_submission(team.reviewer, submissions.submit(team.one, first), "Go on.")
    assert work_status(team.one, second).works[0].note == "Go on."
    assert my_work(team.one).returned.count == 1
    submission = submissions.submit(team.one, second)
    assert [task.recording_id for task in my_work(team.reviewer).to_approve.listed] == [second]
    submissions.approve(team.reviewer, submission)
    assert approved() == [True, True]
    with pytest.raises(InputError, match="Withdraw the approval"):
        set_offset(studio, second, Clock())
    submissions.withdraw_approval(team.reviewer, submission)
    assert approved() == [False, False]
    unlink_recording(studio, second)
    submissions.approve(team.reviewer, submission)
    assert approved() == [False, True]
