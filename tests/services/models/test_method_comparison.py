import pytest

from har_engine.errors import InputError
from har_engine.methods import default_method
from har_engine.metrics import score
from har_engine.simulation import simulate
from har_studio.services.analysis.predictions import get_prediction, get_trace, list_traced
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.labels.catalogue import add_label
from har_studio.services.models.method_comparison import compare_methods, find_disagreement
from har_studio.services.recordings.recordings import delete_recording
from tests.support.labelling import confirm, relabel

METHODS = ("context", "context+lccas-w", "svm", "tree", "std-ta", "cusum")

pytestmark = pytest.mark.methods(*METHODS)


@pytest.fixture
def analysed(store, finish):
    return finish(store().id).id


def test_scores_are_pooled_and_kept_until_an_edit(studio, store, finish, analysed):
    walk = simulate([("standing", 10), ("walking", 10)])
    ids = [analysed, finish(store(walk, labels=walk.labels).id).id]
    confirm(studio, analysed, 0, 10_000)
    shares = []
    first = compare_methods(studio, ids, shares.append)
    assert sorted(first.scores) == sorted(METHODS)
    assert (shares[-1], first.confirmed_ms) == (1, {default_method(): 10_000})
    direct = score((reference_labels(studio, i), get_prediction(studio, i, "svm")) for i in ids)
    assert (first.scores["svm"].accuracy, first.scores["svm"].labelled_s) == (direct.accuracy, 30)
    assert compare_methods(studio, ids[::-1]).scores["svm"] is first.scores["svm"]

    relabel(studio, analysed, 5000, 15_000, "falling")
    edited = compare_methods(studio, ids)
    assert edited.scores["svm"].labelled_s == 35
    assert edited.confirmed_ms == {default_method(): 5000}

    add_label(studio, "sinking", "transition", "#000000")
    relabel(studio, analysed, 18_000, 20_000, "sinking")
    assert edited.scores["context"].transition_recall is None
    assert compare_methods(studio, ids).scores["context"].transition_recall > 0.5

    delete_recording(studio, analysed)
    with pytest.raises(InputError, match="no recording"):
        compare_methods(studio, ids)


def test_unlike_recordings_are_not_pooled(studio, store, analysed):
    waiting = store(simulate([("walking", 5)])).id
    found = compare_methods(studio, [analysed, waiting])
    assert (found.scores, sorted(found.left_out)) == ({}, sorted(METHODS))
    assert find_disagreement(studio, waiting) is None
    made_up = store(simulate([("sitting", 5)]), patient_code="SIMULATED", simulated=True).id
    with pytest.raises(InputError, match="not pooled"):
        compare_methods(studio, [analysed, made_up])


def test_disputes_name_what_the_methods_say(studio, analysed):
    disputed = find_disagreement(studio, analysed)
    assert (disputed.method, disputed.others) == (default_method(), len(METHODS) - 1)
    lengths_ms = [one.end_ms - one.start_ms for one in disputed.longest]
    assert lengths_ms == sorted(lengths_ms, reverse=True) != []
    for one in disputed.longest:
        middle_ms = (one.start_ms + one.end_ms) // 2
        [own] = disputed.track.clip(one.start_ms, one.end_ms)
        [rival] = get_prediction(studio, analysed, one.rival_method).clip(middle_ms, middle_ms + 1)
        assert own.label == one.label != one.rival_label == rival.label
    assert find_disagreement(studio, analysed) is disputed


def test_the_detectors_working_is_stored(studio, analysed):
    assert {"std-ta", "cusum"} <= set(list_traced(studio, analysed))
    trace = get_trace(studio, analysed, "std-ta")
    std_ms2 = trace.columns["std_ms2"]
    sitting_down, still = trace.frames.middle_ms.searchsorted([19_000, 30_000])
    assert std_ms2[sitting_down] > 3 * std_ms2[still]
    assert get_trace(studio, analysed, "svm") is None
