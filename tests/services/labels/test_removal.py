"""A label can be removed for as long as nothing holds it."""

import pytest

from db.models import ModelRow
from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS
from har_engine.segments import Segment, Track
from har_studio.services.labels.catalogue import add_label, list_labels, recolour
from har_studio.services.labels.removal import remove_label
from har_studio.services.recordings.recordings import delete_recording
from tests.support.annotated import add_recording
from tests.support.labelling import relabel


@pytest.mark.both_databases
def test_only_an_added_label_that_nothing_holds_is_removed(studio, store):
    for name in ("typo", "painted over", "learned"):
        add_label(studio, name, "dynamic", "#112233")
    recolour(studio, "lying", "#112233")
    edited = add_recording(studio)
    for name in ("painted over", "sitting"):
        relabel(studio, edited, 0, 5000, name)
    supplied = store(labels=Track.of([Segment(0, 1000, "supplied", origin="imported")])).id
    with studio.writing() as session:
        session.add(ModelRow(digest="a", card={"name": "Ward", "labels": ["learned"]}))

    remove_label(studio, "typo")
    for name, words in {
        "typo": "There is no label",
        "lying": "built in",
        "painted over": f"history of recording #{edited}",
        "supplied": f"recording #{supplied}, “visit.csv”",
        "learned": "the model “Ward”",
    }.items():
        with pytest.raises(InputError, match=words):
            remove_label(studio, name)
    with pytest.raises(InputError, match="There is no label"):
        relabel(studio, edited, 0, 5000, "typo")
    delete_recording(studio, edited)
    remove_label(studio, "painted over")
    left = [label.name for label in list_labels(studio)]
    assert left == [*BUILTIN_LABELS, "learned", "supplied"]
