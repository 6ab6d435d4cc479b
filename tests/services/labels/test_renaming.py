"""Renames and merges reach everything that holds a label, and lose no correction."""

import random
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pytest

from har_engine.errors import InputError
from har_engine.segments import Segment, Track
from har_studio.services.analysis.predictions import get_prediction
from har_studio.services.annotation.edits import Edit
from har_studio.services.annotation.history import list_history, restore
from har_studio.services.annotation.label_import import import_labels
from har_studio.services.annotation.labelling import get_annotation, get_stamp, reference_labels
from har_studio.services.annotation.syncing import apply_edits, read_update
from har_studio.services.labels.catalogue import add_label, get_label_set
from har_studio.services.labels.removal import label_usage, remove_label
from har_studio.services.labels.renaming import merge_labels, rename_label
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.team.submissions import submit
from tests.support.annotated import PREDICTION, add_recording
from tests.support.labelling import relabel

SECONDS = 40  # Up to the recording's gap.


def by_second(track):
    codes = track.codes_at(np.arange(SECONDS) * 1000 + 500, track.labels)
    return [track.labels[code] for code in codes]


def add(studio, *names):
    for name in names:
        add_label(studio, name, "dynamic", "#112233")


class Session:
    """Random work on one recording, beside a plain list of each second's label at each revision."""

    def __init__(self, studio, seed):
        self.studio, self.random = studio, random.Random(seed)
        own = [f"own {number}" for number in range(6)]
        add(studio, *own)
        self.id = add_recording(studio, PREDICTION.renamed({"standing": own[0], "walking": own[1]}))
        self.keys = {label.name: label.key for label in get_label_set(studio).own}
        #: The current name of every name that there has been.
        self.current = {name: name for name in (*own, *PREDICTION.labels)}
        self.revisions = [by_second(get_prediction(studio, self.id))]
        self.painted = []
        self.submissions = {}

    def expected(self, revision=-1):
        return [self.current[name] for name in self.revisions[revision]]

    def any_name(self):
        return self.random.choice([name for name in self.current if name != "no_data"])

    def note(self, seconds, text, name=None):
        if get_annotation(self.studio, self.id).revision == len(self.revisions):
            self.revisions.append(seconds)
            self.painted.append((text, name))
        assert by_second(get_annotation(self.studio, self.id).track) == [
            self.current[each] for each in seconds
        ]

    def with_label(self, start, end, name):
        return [name if start <= at < end else old for at, old in enumerate(self.revisions[-1])]

    def relabel(self):
        start, end = sorted(self.random.sample(range(SECONDS + 1), 2))
        relabel(self.studio, self.id, start * 1000, end * 1000, name := self.any_name())
        self.note(self.with_label(start, end, name), None)

    def rename(self):
        name = self.random.choice(list(self.keys))
        former = [old for old, now in self.current.items() if now == name and old != name]
        new = self.random.choice([f"new {len(self.current)}", *former])
        rename_label(self.studio, name, new)
        self.keys[new] = self.keys.pop(name)
        self.follow(name, new)

    def merge(self):
        if len(self.keys) > 2:
            name, into = self.random.sample(list(self.keys), 2)
            merge_labels(self.studio, name, into := self.random.choice([into, "sitting"]))
            del self.keys[name]
            self.follow(name, into)

    def follow(self, name, new):
        self.current = {old: new if now == name else now for old, now in self.current.items()}
        self.current[new] = new

    def edit_in_a_stale_tab(self):
        """The tab makes an edit and its undo before a rename or a merge, and sends them after."""
        update = read_update(self.studio, self.id)
        spans = list(get_annotation(self.studio, self.id).track.clip(0, SECONDS * 1000))
        old, name = self.random.choice(spans), self.current[self.any_name()]
        new = old._replace(label=name, origin="corrected")
        edit = Edit(uuid4().hex, "relabel", update.position.base, [old], [new])
        undo = Edit(uuid4().hex, "undo", edit.base, [new], [old], target=edit.uid)
        before = self.revisions[-1]
        after = self.with_label(old.start_ms // 1000, old.end_ms // 1000, name)
        steps = [(edit, after, "Labelled as"), (undo, before, "Undid: Labelled as")]
        for sent, seconds, text in steps[: self.random.randint(1, 2)]:
            self.random.choice([self.rename, self.merge])()
            assert apply_edits(self.studio, self.id, update.key, [sent]) is None
            self.note(seconds, text, name)

    def restore(self):
        revision = self.random.randrange(len(self.revisions))
        restore(self.studio, self.id, revision)
        self.note(self.revisions[revision], None)

    def submit(self):
        if len(reference_labels(self.studio, self.id)):
            self.submissions = {submit(self.studio, self.id): len(self.revisions) - 1}


@pytest.mark.both_databases
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.both_databases
def test_renames_and_merges_among_edits_lose_nothing(studio, seed):
    work = Session(studio, seed)
    faults = check_studio(studio)
    steps = [work.relabel, work.rename, work.merge, work.edit_in_a_stale_tab, work.restore]
    for step in work.random.sample([*steps, work.submit] * 5, 30):
        step()
        assert by_second(get_annotation(studio, work.id).track) == work.expected()
        assert by_second(get_prediction(studio, work.id)) == work.expected(0)
        for number, revision in work.submissions.items():
            submitted = get_annotation(studio, work.id, f"submission-{number}").track
            assert by_second(submitted) == work.expected(revision)

    assert {label.name: label.key for label in get_label_set(studio).own} == work.keys
    assert check_studio(studio) == faults
    history = [entry.summary for entry in list_history(studio, work.id)][::-1]
    for summary, (text, name) in zip(history, work.painted, strict=True):
        assert text is None or summary == f"{text} {work.current[name].replace('_', ' ')}"
    former = {old for old, now in work.current.items() if old != now}
    entries = read_update(studio, work.id).entries
    sent = {span[2] for entry in entries for span in entry.get("after", [])}
    assert former
    assert sent <= set(work.current.values())
    assert not [summary for summary in history if summary.endswith(tuple(former))]


def test_an_open_editor_gets_a_snapshot_after_a_rename(studio):
    add(studio, "pacing")
    recording_id = add_recording(studio)
    relabel(studio, recording_id, 0, 5000, "pacing")
    known = {view: read_update(studio, recording_id, view=view) for view in ("", "in-force")}
    stamp = get_stamp(studio, recording_id)
    rename_label(studio, "pacing", "strolling")
    assert get_stamp(studio, recording_id) != stamp
    for view, old in known.items():
        update = read_update(studio, recording_id, old.position, view)
        assert by_second(update.snapshot.base.overlay(update.snapshot.painted))[0] == "strolling"
        assert read_update(studio, recording_id, update.position, view).snapshot is None
    assert read_update(studio, recording_id).snapshot.aliases == {"pacing": "strolling"}


@pytest.mark.both_databases
def test_files_with_a_former_name_or_another_spelling_add_no_label(studio, store, visit):
    add(studio, "pacing", "Tai chi")
    rename_label(studio, "pacing", "strolling")
    names = ["Pacing", "tai_chi", "row ing", "Rowing"]
    track = Track.of(
        Segment(at * 1000, at * 1000 + 1000, name, origin="imported")
        for at, name in enumerate(names)
    )
    with_column, other = store(replace(visit, labels=track)), add_recording(studio)
    notes = import_labels(studio, other, track)
    for recording_id in (with_column.id, other):
        stored = [span.label for span in reference_labels(studio, recording_id)]
        assert stored == ["strolling", "Tai chi", "row ing", "row ing"]
    assert [label.name for label in get_label_set(studio).own] == stored[:3]
    assert "“Pacing” is read as the label “strolling”." in set(notes) & set(with_column.notes)
    assert label_usage(studio, "strolling").recording_ids == [with_column.id, other]


@pytest.mark.parametrize(
    ("change", "names", "cause"),
    [
        (rename_label, ("rowing", "Tai_Chi"), "a label 'tai chi' already"),
        (rename_label, ("rowing", "Pacing"), "'Pacing' means 'tai chi'"),
        (rename_label, ("rowing", "Sit"), "a label 'sitting' already"),
        (rename_label, ("rowing", " "), "empty"),
        (rename_label, ("pacing", "other"), "no label 'pacing'"),
        (rename_label, ("walking", "other"), "built in"),
        (merge_labels, ("walking", "rowing"), "built in"),
        (merge_labels, ("rowing", "rowing"), "cannot be merged"),
        (merge_labels, ("rowing", "unknown"), "cannot be merged"),
        (merge_labels, ("rowing", "no_data"), "cannot be merged"),
        (merge_labels, ("rowing", "pacing"), "no label 'pacing'"),
        (add, ("TAI  CHI",), "a label 'tai chi' already"),
        (add, ("pacing",), "'pacing' means 'tai chi'"),
        (remove_label, ("tai chi",), "in use"),
    ],
)
def test_a_refused_change_leaves_the_labels_as_they_were(studio, change, names, cause):
    add(studio, "pacing", "rowing")
    relabel(studio, add_recording(studio), 0, 5000, "pacing")
    rename_label(studio, "pacing", "tai chi")
    before = get_label_set(studio)
    with pytest.raises(InputError, match=cause):
        change(studio, *names)
    assert get_label_set(studio) == before
