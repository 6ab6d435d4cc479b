"""Summaries of constructed tracks, whose figures are known exactly."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import product

import numpy as np
import pytest

from har_engine.clinical.bout_lengths import by_length
from har_engine.clinical.change.visits import daily_spreads
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.recordings import LinkedInput
from har_engine.clinical.measures import HEADLINES, INTENSITY_HEADLINES, MEASURES
from har_engine.clinical.trends import change_text, previous_period, trend
from har_engine.errors import InputError
from har_engine.labels import Label
from har_engine.segments import Segment, Track
from har_engine.transitions.derived import with_derived_transitions
from har_engine.utils.formatting import duration_text
from tests.support.summary_inputs import ZONE, H, recording, session, summary_of


def lengths(result, kind):
    return [bout.duration_s for bout in result.bouts if bout.kind == kind]


def by_day(summary, key):
    return [day.figures[key] for day in summary.days]


def test_a_bout_across_midnight_is_whole_and_its_time_is_split():
    night = recording(
        "2026-05-04 22:00", ("standing", H), ("lying", 8 * H), ("standing", 60), ("sitting", 300)
    )
    summary = summary_of(night)
    assert by_day(summary, "sedentary_s") == [H, 7 * H + 300]
    assert by_day(summary, "prolonged_s") == [H, 7 * H]
    assert by_day(summary, "longest_sedentary_bout_s") == [8 * H, 8 * H]
    assert by_day(summary, "prolonged_bouts") == [1, 0]
    assert by_day(summary, "breaks") == [0, 1]
    bout = summary.bouts[0]
    assert (bout.key, bout.at_ms, bout.start.isoformat()) == (
        1,
        1000 * H,
        "2026-05-04T23:00:00+02:00",
    )
    assert lengths(summary_of(night, last=date(2026, 5, 4)), "sedentary") == [8 * H]
    assert lengths(summary_of(night, first=date(2026, 5, 5)), "sedentary") == [300]


def test_a_day_in_bed_has_the_bout_that_runs_through_it():
    summary = summary_of(recording("2026-05-04 12:00", ("lying", 48 * H)))
    assert by_day(summary, "longest_sedentary_bout_s") == [48 * H] * 3
    assert summary.total["sedentary_bouts"] == 1


@pytest.mark.parametrize(
    ("zone", "eve", "hours", "clock"),
    [
        (ZONE, "2026-03-28", 23, "05:00"),
        (ZONE, "2026-10-24", 25, "03:00"),
        ("America/Havana", "2026-03-07", 23, "05:00"),  # midnight is skipped
        ("America/Havana", "2026-10-31", 25, "03:00"),  # midnight comes twice
        ("Australia/Lord_Howe", "2026-04-04", 24.5, "03:30"),
    ],
)
def test_clock_changes(zone, eve, hours, clock):
    summary = summary_of(recording(f"{eve} 12:00", ("sitting", 48 * H), zone=zone), zone=zone)
    assert [day.length_s for day in summary.days] == [24 * H, hours * H, 24 * H]
    assert by_day(summary, "sitting_s") == [12 * H, hours * H, (36 - hours) * H]
    assert f"{summary.days[1].clock(4000 * H):%H:%M}" == clock


@pytest.mark.parametrize(("apart_s", "bouts"), [(0, [2 * H]), (0.02, [2 * H + 0.02]), (2, [H, H])])
def test_a_bout_runs_on_into_a_recording_that_touches(apart_s, bouts):
    one = recording("2026-05-04 10:00", ("sitting", H))
    two = replace(one, key=2, start=one.start + timedelta(seconds=H + apart_s))
    summary = summary_of(two, one)
    assert lengths(summary, "sedentary") == bouts
    assert summary.total["sitting_s"] == 2 * H


@pytest.mark.parametrize("label", ["no_data", "non_wear", "unknown"])
def test_unseen_time_ends_a_bout_and_is_no_break_and_no_rise(label):
    result = session(("sitting", H), (label, 60), ("sitting", H), (label, 60), ("standing", 60))
    assert lengths(result, "sedentary") == [H, H]
    assert (result.figures["breaks"], result.figures["sit_to_stands"]) == (0, 0)
    assert result.figures["wear_s"] == 2 * H + (180 if label == "unknown" else 60)


def test_the_strip_leads_back_to_the_signal():
    summary = summary_of(
        recording("2026-05-04 23:00", ("lying", 2 * H), ("no_data", H), ("non_wear", H), key=7)
    )
    ms = 1000 * H
    assert list(summary.days[1].strip) == [
        (0, ms, "lying", 7, ms),
        (ms, 2 * ms, "no_data", None, None),
        (2 * ms, 3 * ms, "non_wear", 7, 3 * ms),
        (3 * ms, 24 * ms, "no_data", None, None),
    ]


@pytest.mark.parametrize(
    ("upright_s", "bouts", "breaks"), [(9.999, [1813.999], 0), (10, [900, 900], 1)]
)
def test_a_break_takes_ten_seconds_upright(upright_s, bouts, breaks):
    result = session(
        ("sitting", 900), ("sit_to_stand", 2), ("standing", upright_s), ("stand_to_sit", 2),
        ("sitting", 400), ("sit_to_lie", 4), ("lying", 496),
    )  # fmt: skip
    assert (lengths(result, "sedentary"), result.figures["breaks"]) == (bouts, breaks)
    assert result.figures["prolonged_s"] == (0 if breaks else 1796)
    assert result.figures["sit_to_stands"] == 1


def test_sit_to_stands_typed_untyped_and_inferred():
    result = session(
        ("sitting", 20), ("sit_to_stand", 1), ("sit_to_stand", 1, "corrected"), ("standing", 20),
        ("sitting", 20), ("transition", 3), ("walking", 20),
        ("sitting", 20), ("standing", 20),
        ("lying", 20), ("lie_to_stand", 4), ("standing", 20), ("transition", 3), ("sitting", 5),
    )  # fmt: skip
    found = [(rise.at_ms, rise.duration_s) for rise in result.sit_to_stands]
    assert found == [(21_000, 1), (62_000, 3), (105_000, None)]
    assert result.figures["sit_to_stand_median_s"] == 2


@pytest.mark.parametrize("label", ["sit_to_stand", "transition"])
@pytest.mark.parametrize("origin", ["corrected", "confirmed", "imported"])
def test_a_rise_that_a_person_timed_leaves_out_the_models_spans_beside_it(label, origin):
    result = session(
        ("sitting", 20), (label, 0.5), (label, 1, origin), (label, 0.78, origin), (label, 0.38),
        ("standing", 20), ("sitting", 20), (label, 1), (label, 2), ("standing", 20),
    )  # fmt: skip
    found = [(rise.at_ms, rise.duration_s) for rise in result.sit_to_stands]
    assert found == [(20_500, 1.78), (62_660, 3)]


def test_a_rise_across_midnight_counts_once():
    summary = summary_of(
        recording("2026-05-04 23:59", ("sitting", 59), ("sit_to_stand", 2), ("standing", 60))
    )
    assert by_day(summary, "sit_to_stands") == [1, 0]
    assert by_day(summary, "sit_to_stand_median_s") == [2, None]


def test_walking_bouts_steps_and_cadence():
    result = session(
        ("walking", 60), ("standing", 3), ("upstairs", 10), ("standing", 3.5),
        ("walking", 2.5), ("standing", 21), ("running", 3), ("sitting", 1697),
        steps_s=np.arange(0, 1800, 0.5),
    )  # fmt: skip
    walks = [(b.kind, b.duration_s, b.steps, b.cadence_spm) for b in result.bouts[:-1]]
    assert walks == [("walking", 73, 140, 120), ("stairs", 10, 20, 120), ("walking", 3, 6, 120)]
    expected = {
        "steps": 151, "cadence_spm": 120, "walking_s": 75.5, "upright_s": 103, "walking_bouts": 2,
        "longest_walking_bout_s": 73, "stair_bouts": 1, "upstairs_s": 10, "downstairs_s": 0,
        "peak_1min_cadence_spm": 120, "peak_30min_cadence_spm": 151 / 30,
    }  # fmt: skip
    assert {key: result.figures[key] for key in expected} == expected
    classes = by_length(result.bouts, "walking", Definitions())
    assert [each.bouts for each in classes] == [1, 0, 0, 1, 0]
    assert classes[3] == ("1 min to 5 min", 1, 73)


def test_peak_cadence_takes_the_best_minutes_and_needs_enough_wear():
    steps_s = np.concatenate([60 * minute + np.arange(61 + minute) / 2 for minute in range(40)])
    figures = session(("walking", 2400), steps_s=steps_s).figures
    assert (figures["peak_1min_cadence_spm"], figures["peak_30min_cadence_spm"]) == (100, 85.5)
    assert session(("walking", 600), steps_s=steps_s).figures["peak_30min_cadence_spm"] is None


def test_without_steps_a_bout_goes_by_its_length_and_a_gap_ends_it():
    result = session(
        ("walking", 3.6), ("no_data", 2), ("walking", 6), ("standing", 9), ("walking", 3.5)
    )
    assert lengths(result, "walking") == [3.6, 6]
    assert (result.figures["steps"], result.bouts[0].steps) == (None, None)


@pytest.mark.parametrize(("gap_s", "rises", "noted"), [(0.5, 1, False), (20, 0, True)])
def test_a_note_says_that_a_rise_inside_a_gap_is_not_counted(gap_s, rises, noted):
    spans = ("sitting", 60), ("no_data", gap_s), ("walking", 30), ("no_data", 20), ("sitting", 60)
    found = summary_of(recording("2026-05-04 10:00", *spans))
    assert found.total["sit_to_stands"] == rises
    assert any("got up during a gap" in note for note in found.notes) == noted


def test_the_same_linked_sensors_at_two_visits_are_neither_unlike_nor_an_overlap():
    pairs = [
        replace(recording(day, ("sitting", H)), key=key, placement=at, link=LinkedInput(day, 0))
        for key, (day, at) in enumerate(product(("2026-05-04", "2026-05-06"), ("thigh", "waist")))
    ]
    notes = " ".join(summary_of(*pairs).notes)
    assert ("several placements" in notes, "overlap" in notes) == (False, False)
    notes = " ".join(summary_of(*pairs[:3], replace(pairs[3], link=None)).notes)
    assert ("several placements" in notes, "of overlap" in notes) == (True, True)


def test_a_short_test_counts_in_no_day_but_its_fall_is_reported():
    day = recording("2026-05-04 08:00", ("sitting", 11 * H))
    test = recording("2026-05-04 20:00", ("walking", 20), ("falling", 2), ("lying", 60))
    test = replace(test, key=day.key + 1, tiers={"test": Track.of([Segment(0, 20_000, "tug")])})
    found = summary_of(day, test)
    assert (found.average["wear_s"], found.average["walking_s"]) == (11 * H, 0)
    assert ([fall.key for fall in found.falls], found.sessions) == ([test.key], ())


def test_a_visit_of_one_night_has_that_night():
    night = recording("2026-05-04 21:00", ("sitting", H), ("lying", 8 * H), ("sitting", H))
    in_bed = Track.of([Segment(1000 * H, 9000 * H, "in_bed", origin="imported")])
    found = summary_of(replace(night, tiers={"night": in_bed}))
    spreads = daily_spreads(found)
    assert (found.valid_days, spreads["time_in_bed_s"]) == (0, (8 * H, None, 1))
    assert "sedentary_s" not in spreads


def test_overlaps_count_once_and_a_person_wins():
    same = {"steps_s": np.arange(0, 600, 0.5), "mg": [100] * 120}
    model = recording("2026-05-04 10:00", ("walking", 600), **same)
    person = recording(
        "2026-05-04 10:05", ("sitting", 100, "corrected"), ("non_wear", 50, "corrected"),
        ("walking", 450),
        key=2, approved=True, **same,
    )  # fmt: skip
    summary = summary_of(model, person)
    total = summary.total
    assert total.seconds == {"sitting": 100, "walking": 800}
    assert (total["steps"], total["moderate_s"]) == (1600, 900)
    assert (total["checked_share"], total["approved_share"]) == (100 / 900, 100 / 900)
    assert total["model_share"] == 800 / 900
    assert "5 min of overlap" in summary.notes[-1]


@pytest.mark.parametrize("origin", ["model", "corrected"])
@pytest.mark.parametrize("label", ["unknown", "sitting"])
@pytest.mark.parametrize("spare_key", [0, 2])
def test_a_spare_device_at_the_same_placement_does_not_cancel_a_day(origin, label, spare_key):
    start, epochs = "2026-05-04 08:00", 12 * H // 5
    worn = recording(start, (label, 11 * H), ("non_wear", H), mg=[50] * epochs)
    spare = recording(start, ("non_wear", 12 * H, origin), key=spare_key, mg=[0] * epochs)
    summary = summary_of(worn, spare)
    assert (summary.valid_days, summary.total["non_wear_s"]) == (1, H)
    assert (summary.total["enmo_mg"], summary.total["light_s"]) == (50, 11 * H)


def test_placements_give_what_each_has():
    start = "2026-05-04 10:00"
    wrist = recording(start, ("walking", 10, "imported"), placement="wrist", mg=[50] * 120)
    pocket = recording(
        start, ("standing", 500), ("non_wear", 100, "corrected"),
        key=2, placement="pocket", steps_s=np.arange(0, 20, 0.5), mg=[500] * 120,
    )  # fmt: skip
    total = summary_of(wrist, pocket).total
    assert total.seconds == {"standing": 490, "walking": 10, "unknown": 100}
    assert (total["steps"], total["light_s"], total["enmo_mg"]) == (20, 600, 50)


def test_intensity_is_of_worn_time_and_exact_within_an_epoch():
    mg = [0, 47.4, 69.1, 258.7, 900]
    figures = session(("unknown", 17), ("non_wear", 8), mg=mg).figures
    levels = [
        figures[f"{name}_s"] for name in ("inactive", "light", "moderate", "vigorous", "mvpa")
    ]
    assert levels == [5, 5, 5, 2, 7]
    assert figures["enmo_mg"] == pytest.approx((5 * 47.4 + 5 * 69.1 + 2 * 258.7) / 17)


def test_a_wrist_day_has_intensity_alone():
    day = recording(
        "2026-05-04 08:00", ("walking", 60, "imported"), placement="wrist", mg=[120] * 8640
    )
    average = summary_of(day).average
    assert (average["wear_s"], average["mvpa_s"]) == (12 * H, 12 * H)
    assert all(average[measure.key] is None for measure in HEADLINES)
    assert "80% of the worn time" in average.reasons["walking_s"]
    assert average.headlines == INTENSITY_HEADLINES


@pytest.mark.parametrize(
    ("origin", "duration_s"), [("model", None), ("confirmed", None), ("corrected", 2)]
)
def test_the_pocket_model_knows_no_lying_and_times_no_rise(origin, duration_s):
    plain = recording(None, ("sitting", 60), ("standing", 60), placement="pocket", mg=[9] * 24)
    plain = replace(plain, model_labels=("sitting", "standing", "walking"))
    rows = with_derived_transitions(plain.track)
    track = Track.of(s._replace(origin=origin) if s.label == "sit_to_stand" else s for s in rows)
    summary = summary_of(replace(plain, track=track))
    figures = summary.sessions[0].figures
    assert (figures["sit_to_stands"], figures["sit_to_stand_median_s"]) == (1, duration_s)
    assert (figures["lying_s"], figures["light_s"]) == (None, None)
    assert (figures["sedentary_s"], figures["enmo_mg"]) == (59, 9)
    assert "does not know lying" in summary.notes[0]


DAY = [
    *[("sitting", 2000), ("walking", 1900), ("standing", 1500)],
    *[("sitting", 900), ("transition", 2), ("standing", 30), ("walking", 100)],
]


@pytest.mark.parametrize("kind", ["static", "dynamic", "other"])
@pytest.mark.parametrize(
    ("built_in", "counts_as", "differing"),
    [
        ("walking", "walking", {}),
        ("standing", "upright", {"standing_s": 0}),
        ("sitting", "sedentary", {"sitting_s": 0}),
    ],
)
def test_an_own_label_counts_as_the_built_in_one_does(built_in, counts_as, differing, kind):
    steps = {"steps_s": np.arange(0, 6500, 0.5)}
    usual = session(*DAY, **steps)
    renamed = [("own" if name == built_in else name, seconds) for name, seconds in DAY]
    own = session(*renamed, own=[Label("own", kind, counts_as=counts_as)], **steps)
    assert (usual.figures["sit_to_stands"], usual.figures["steps"]) == (2, 4000)
    time_s = {"label_own_s": usual.figures.seconds[built_in]}
    assert own.figures.values == usual.figures.values | differing | time_s
    assert (own.bouts, own.sit_to_stands) == (usual.bouts, usual.sit_to_stands)


def test_a_label_that_counts_as_nothing_blanks_nothing():
    spans = ("sitting", 10), ("therapy", 500), ("walking", 20)
    figures = session(*spans, own=[Label("therapy", "other", counts_as="nothing")]).figures
    expected = {"sedentary_s": 10, "upright_s": 20, "labelled_s": 530, "sit_to_stands": 0}
    assert {key: figures[key] for key in expected} == expected
    assert figures.reasons == session(spans[0], ("falling", 500), spans[2]).figures.reasons


def test_a_label_of_which_nobody_has_said_is_named_and_never_guessed_at():
    own = [Label("kneeling", "static"), Label("rowing", "dynamic"), Label("unused", "other")]
    some = summary_of(recording(None, ("sitting", 50), ("rowing", 10), ("sitting", 40)), own=own)
    (only,) = some.sessions
    assert (only.figures["label_rowing_s"], only.figures["upright_s"]) == (10, 0)
    assert lengths(only, "sedentary") == [50, 40]
    advice = (
        "Time labelled “rowing” is not yet counted as sedentary, upright or walking. "
        "Settings sets what it counts as."
    )
    assert some.notes == (advice,)
    assert session(("rowing", 50), ("sitting", 50), own=own).figures.reasons["walking_s"] == advice
    still = session(("kneeling", 50), ("walking", 50), own=own).figures
    assert (still["walking_s"], still["sedentary_s"]) == (50, None)
    assert "“kneeling”" in still.reasons["sedentary_s"]


def test_a_model_supports_only_the_measures_that_its_labels_cover():
    own = [Label("with aid", "dynamic", counts_as="walking")]
    known = ("with aid", "sitting", "standing")
    figures = session(("with aid", 50), own=own, model_labels=known).figures
    assert (figures["walking_s"], figures["upstairs_s"]) == (50, None)
    assert figures.reasons["upstairs_s"] == "The model or the labels in use do not tell stairs."
    assert session(("sitting", 9), model_labels=("sitting", "running")).figures["walking_s"] is None


@pytest.mark.parametrize("stored", [[], [Label("cycling", "other", "#123456")]])
def test_cycling_is_upright_and_is_not_walking(stored):
    spans = ("sitting", 60), ("cycling", 600), ("standing", 30), ("walking", 10)
    figures = session(*spans, steps_s=np.arange(0, 700, 0.5), own=stored).figures
    expected = {"upright_s": 640, "label_cycling_s": 600, "standing_s": 30, "walking_s": 10}
    assert {key: figures[key] for key in expected} == expected
    assert (figures["steps"], figures["breaks"], figures["sit_to_stands"]) == (20, 1, 1)


@pytest.mark.parametrize("placement", ["lower_back", "thigh", "chest", "ankle"])
def test_a_placement_without_cut_points_has_no_levels(placement):
    figures = session(("walking", 10), placement=placement, mg=[80, 80]).figures
    assert (figures["walking_s"], figures["enmo_mg"], figures["mvpa_s"]) == (10, 80, None)
    assert "at the waist and wrist only" in figures.reasons["mvpa_s"]


def test_the_thigh_gives_the_posture_and_the_waist_the_intensity():
    waist = recording("2026-05-04 10:00", ("standing", 10), mg=[50, 50])
    thigh = recording("2026-05-04 10:00", ("sitting", 10), key=2, placement="thigh", mg=[9, 9])
    total = summary_of(waist, thigh).total
    assert (total.seconds, total["light_s"]) == ({"sitting": 10}, 10)


def test_averages_use_valid_days_that_have_the_figure():
    summary = summary_of(
        recording("2026-05-04 08:00", ("walking", H), ("sitting", 9 * H)),
        recording("2026-05-05 08:00", ("walking", 10 * H - 0.001), ("non_wear", H), key=2),
        recording("2026-05-07 08:00", ("walking", 3 * H), ("sitting", 9 * H), key=3),
        recording("2026-05-08 08:00", ("sitting", H), ("unknown", 13 * H), key=4),
    )
    assert [(day.date.day, day.valid) for day in summary.days] == [
        (4, True),
        (5, False),
        (7, True),
        (8, True),
    ]
    average = summary.average
    assert (average["walking_s"], average.days["walking_s"]) == (2 * H, 2)
    assert (average["wear_s"], average.days["wear_s"]) == (12 * H, 3)
    assert summary.total["missing_s"] + summary.total["recorded_s"] == 5 * 24 * H
    assert [each.key for each in summary.sessions] == [2]


def test_a_clinic_test_and_an_undated_recording_are_sessions():
    test = recording("2026-05-04 09:00", ("sitting", 300), ("sit_to_stand", 2), ("walking", 298))
    undated = recording(None, ("lying", 11 * H), key=2)
    summary = summary_of(test, undated)
    assert set(summary.average.values.values()) == {None}
    dated, clockless = summary.sessions
    assert (dated.figures["walking_s"], dated.figures["missing_s"]) == (298, 0)
    assert dated.sit_to_stands[0].start == datetime(2026, 5, 4, 7, 5, tzinfo=UTC)
    assert (clockless.figures["lying_s"], clockless.bouts[0].start) == (11 * H, None)
    day = recording("2026-05-04 08:00", ("sitting", 12 * H), key=3)
    assert [each.key for each in summary_of(test, day).sessions] == [1]


@pytest.mark.parametrize(
    "period", [{"first": date(2027, 1, 1)}, {"last": date.min}, {"first": date.max}]
)
def test_a_period_with_nothing_in_it(period):
    for summary in (
        summary_of(**period),
        summary_of(recording("2026-05-04", ("lying", 9)), **period),
    ):
        assert (summary.days, summary.sessions) == ((), ())
        assert set(summary.total.reasons) == set(MEASURES)


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(InputError, match="after its end"):
        summary_of(first=date(2026, 5, 2), last=date(2026, 5, 1))


def walking_days(minutes):
    return [
        recording(f"2026-05-{day:02} 08:00", ("walking", 60 * each), ("sitting", 10 * H), key=day)
        for day, each in enumerate(minutes, 1)
    ]


def test_change_from_the_previous_period():
    days, period = walking_days([99, 40, 60, 30, 50]), (date(2026, 5, 4), date(2026, 5, 5))
    now, before = (
        summary_of(*days, first=a, last=b) for a, b in (period, previous_period(*period))
    )
    assert change_text(now, before, "walking_s") == "-10 min"
    assert change_text(now, before, "lying_s") == "0 s"
    assert change_text(now, before, "steps") is None


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        ([10, 20, 30, 40, 50], ("rising", 4200, 5)),
        ([70, 60, 50, 40, 30, 20, 10], ("falling", -4200, 7)),
        ([30, 30, 30, 30, 30, 30, 200], ("no clear change", 0, 7)),
        ([30] * 5, ("no clear change", 0, 5)),
        ([10, 20, 30, 40], None),
    ],
)
def test_trend(minutes, expected):
    assert trend(summary_of(*walking_days(minutes)), "walking_s") == pytest.approx(expected)


def test_measures_as_text():
    texts = [duration_text(s) for s in (0, 2.44, 59.6, 200, 3599, 25_500)]
    assert texts == ["0 s", "2.4 s", "1 min", "3 min 20 s", "1 h 00 min", "7 h 05 min"]
    assert [duration_text(3600 * h) for h in (99, 167.9, 170)] == ["99 h 00 min", "7 d", "7 d 2 h"]
    assert [MEASURES["steps"].text(v) for v in (None, 12345.6)] == ["unavailable", "12,346"]
    assert [MEASURES["checked_share"].text(v) for v in (0, 0.001, 0.999)] == ["0%", "<1%", ">99%"]
