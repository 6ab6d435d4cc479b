from dataclasses import replace

import pytest

from har_engine.methods import default_method
from har_engine.models.card import ModelCard
from har_engine.models.verdict import NOT_JUDGED, Verdict, judge, worst
from har_engine.notices import Notice
from har_engine.segments import Segment, Track

CARD = ModelCard("Test", "waist", (), "", "", (), (), scores={"acc": {"svm": {"accuracy": 0.9}}})


def verdict(confidence=0.97, codes=(), rate_hz=50, card=CARD, method=None):
    track = Track.of([Segment(0, 60_000, "walking", confidence)])
    warnings = [Notice(code, "Text.") for code in codes]
    return judge(track, method or default_method(), warnings, rate_hz, card)


@pytest.mark.parametrize(
    ("changes", "level", "words"),
    [
        ({"confidence": 0.975, "codes": ["gyro_unused"], "rate_hz": 12.4}, "good", "about 97%"),
        ({"confidence": 1.0}, "good", "about 99%"),
        ({"confidence": 0.925}, "check", "only about 92%"),
        ({"confidence": 0.845}, "unreliable", "only about 84%"),
        ({"codes": ["wrong_placement"]}, "unreliable", "worn somewhere else"),
        ({"codes": ["out_of_distribution"]}, "check", "unlike"),
        ({"codes": ["no_walking"]}, "check", "No walking"),
        ({"codes": ["doubtful_orientation"]}, "check", "direction"),
        ({"rate_hz": 10}, "check", "10 Hz"),
        ({"rate_hz": 1.6}, "unreliable", "1.6 Hz"),
        ({"card": replace(CARD, scores={"acc": {}})}, "check", "never been scored"),
        ({"method": "knn"}, "check", "confidence of k-NN"),
    ],
)
def test_each_fault_gives_its_level_and_reason(changes, level, words):
    found = verdict(**changes)

    assert found.level == level
    assert words in found.reason


def test_the_worst_fault_decides_and_comes_first():
    found = verdict(codes=["no_walking", "wrong_placement"])

    assert found.level == "unreliable"
    assert found.reason.index("somewhere else") < found.reason.index("No walking")
    assert worst([verdict(), found, NOT_JUDGED]) is found
    assert worst([verdict(), NOT_JUDGED]) is NOT_JUDGED


def test_confidence_is_averaged_over_worn_time():
    worn = [Segment(0, 3000, "sitting", 0.5), Segment(3000, 4000, "walking", 0.9)]
    idle = [Segment(4000, 90_000, "non_wear"), Segment(90_000, 99_000, "no_data")]

    found, unworn = (
        judge(Track.of(s), default_method(), [], 50, CARD) for s in (worn + idle, idle)
    )

    assert (found.level, found.confidence) == ("unreliable", pytest.approx(0.6))
    assert (unworn.level, unworn.confidence) == ("check", None)


def test_less_is_said_of_labels_that_a_person_has_checked():
    poor = Verdict("unreliable", "Poor.")

    assert poor.after_checking(0) == poor
    assert poor.after_checking(0.4).level == "unreliable"
    assert "Since then, a person has checked 40% of" in poor.after_checking(0.4).reason
    assert poor.after_checking(1).text.startswith("Checked by a person.")
    assert "Poor" not in poor.after_checking(1).reason


def test_a_good_verdict_at_the_wrist_does_not_vouch_for_postures():
    wrist = replace(CARD, placement="wrist")
    own = replace(wrist, data="The reference labels of 3 recordings.")
    said = ["only on its walking" in verdict(card=card).reason for card in (wrist, own, CARD)]
    assert said == [True, False, False]
