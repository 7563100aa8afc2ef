"""Loss never reassures, and neither does time at the mother's rate."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fetalbeat.analysis.ctg import ctg
from tests.host_tools.analysis.test_ctg import spans, trace

LOST = np.nan
TWO_RISES = (300, 30, 20), (600, 30, 20)
WORRIES = "bradycardia_minutes", "tachycardia_minutes", "prolonged_decelerations"

swings = st.tuples(
    st.integers(0, 2400),
    st.sampled_from([30, 45, 90, 220, 400, 700, 1200]),
    st.sampled_from([-70, -40, 25, 45]),
)
gaps = st.tuples(st.integers(0, 2400), st.sampled_from([5, 20, 65, 120, 300, 700]), st.just(LOST))


def every(period_s, seconds):
    return [(start_s, seconds, LOST) for start_s in range(200, 3600, period_s)]


@settings(max_examples=150)
@given(
    st.lists(swings, max_size=4),
    st.lists(gaps, min_size=1, max_size=8),
    st.sampled_from([2, 6]),
)
def test_no_loss_turns_a_finding_into_none_or_a_test_reactive(swings, gaps, ripple):
    bpm = np.full(9600, 140.0)
    for start_s, seconds, step in swings:
        bpm[4 * start_s : 4 * (start_s + seconds)] = 140 + step
    whole = ctg(trace(level=bpm, minutes=40, ripple=ripple))
    holed = ctg(trace(*gaps, level=bpm, minutes=40, ripple=ripple))

    for key in (*WORRIES, "low_variation_minutes"):
        assert not (getattr(whole, key) and getattr(holed, key) == 0), key
    assert holed.reactivity != "reactive" or whole.reactivity == "reactive"
    assert holed.variability != "normal" or whole.variability == "normal"


@pytest.mark.parametrize(("kind", "level"), [("bradycardia", 80), ("tachycardia", 185)])
def test_a_finding_runs_on_through_gaps_and_says_how_much_was_seen(kind, level):
    found = ctg(trace(*every(300, 65), level=level))
    (episode,) = (each for each in found.episodes if each.kind == kind)
    assert getattr(found, f"{kind}_minutes") == 60
    assert episode.seen_percent == approx(100 - 100 * 12 * 65 / 3600)


def test_so_does_a_deceleration_and_low_variation():
    found = ctg(trace((1800, 360, -60), (1900, 100, LOST), (2040, 50, LOST)))
    assert [(e.prolonged, round(e.seen_percent)) for e in found.events] == [(True, 58)]
    assert spans(ctg(trace(*every(240, 100))), "low_variation") == [(0, 3540)]


def test_a_deceleration_that_starts_in_a_short_gap_is_given_most_of_it():
    assert ctg(trace((1800, 200, -60), (1790, 50, LOST))).prolonged_decelerations == 1


def test_two_scraps_make_no_long_finding():
    found = ctg(trace((600, 30, -40), (630, 300, LOST), (930, 30, -40)))
    assert spans(found, "deceleration") == [(600, 630), (930, 960)]


def test_a_slow_stretch_after_a_long_gap_is_named():
    found = ctg(trace((1800, 900, LOST), (2700, 360, -60), minutes=51))
    assert spans(found, "deceleration") == [(2700, 3060)]


@pytest.mark.parametrize(("gap_s", "sure"), [(14, True), (18, False)])
def test_none_reactive_and_normal_need_four_fifths_of_the_trace(gap_s, sure):
    lost = [(start_s, gap_s, LOST) for start_s in range(0, 3600, 80)]
    found = ctg(trace((270, 30, 25), (590, 30, 25), *lost, ripple=8))
    answers = dict.fromkeys((*WORRIES, "decelerations"), 0)
    answers |= {"reactivity": "reactive", "variability": "normal"}
    for key, answer in answers.items():
        assert getattr(found, key) == (answer if sure else None), key
        assert sure or found.missing[key].startswith("cannot tell: the fetus was seen for 77 %")


@pytest.mark.parametrize(
    ("steps", "key"),
    [
        ([(900, 200, LOST)], "prolonged_decelerations"),
        ([(900, 200, LOST)], "decelerations"),
        ([(900, 660, -50), (900, 150, LOST)], "bradycardia_minutes"),
        ([(900, 620, LOST)], "tachycardia_minutes"),
        ([(900, 320, LOST)], "low_variation_minutes"),
    ],
)
def test_none_is_not_said_where_a_gap_could_hide_one(steps, key):
    found = ctg(trace(*steps, ripple=8))
    assert found.missing[key].startswith("cannot tell: a gap could hide")


def test_a_gap_does_not_make_two_accelerations_of_one():
    found = ctg(trace((600, 150, 25), (650, 50, LOST)))
    assert (found.accelerations, found.reactivity) == (1, "non-reactive")


@pytest.mark.parametrize(
    "steps",
    [
        [(300, 30, 20), (600, 30, 20), (630, 60, LOST)],
        [(300, 30, 20), (600, 30, 20), (630, 60, -40)],
        [(300, 30, 20), (600, 200, 20)],
        [(300, 30, 20), (600, 60, 20), (620, 20, LOST)],
    ],
    ids=["its end unseen", "a shoulder", "prolonged", "partly lost"],
)
def test_a_doubtful_acceleration_makes_no_test_reactive(steps):
    found = ctg(trace(*steps))
    assert (found.accelerations, found.reactivity) == (2, None)


def test_a_high_scrap_among_gaps_is_no_acceleration():
    assert ctg(trace((600, 60, LOST), (660, 30, 22), (690, 60, LOST))).accelerations == 0


def test_a_rise_that_was_mostly_unseen_is_no_acceleration():
    assert ctg(trace((600, 100, 25), (615, 70, LOST))).accelerations == 0


@pytest.mark.parametrize(("seconds", "count"), [(60, 1), (150, 0)])
def test_a_long_rise_from_just_under_the_normal_range_is_a_recovery(seconds, count):
    assert ctg(trace((600, seconds, 30), level=105)).accelerations == count


def test_a_gap_with_the_state_on_one_side_only_makes_no_bradycardia():
    found = ctg(trace((1800, 480, LOST), (2280, 360, -60), (2640, 480, LOST), minutes=57))
    assert (spans(found, "deceleration"), spans(found, "bradycardia")) == ([(2280, 2640)], [])


@pytest.mark.parametrize("normal_s", [60, 210])
def test_the_normal_rate_around_a_bradycardia_is_no_acceleration(normal_s):
    found = ctg(trace((normal_s, 720, -70), minutes=12 + normal_s / 30))
    assert (found.accelerations, found.reactivity) == (0, None)
    assert spans(found, "bradycardia") == [(normal_s, normal_s + 720)]


def at_her_rate(source, kept=slice(None)):
    mother = np.full_like(source.fetal_bpm, LOST)
    mother[kept] = source.fetal_bpm[kept]
    return ctg(replace(source, maternal_bpm=mother))


@pytest.mark.parametrize("kept", [slice(None), np.arange(14400) % 800 < 100])
def test_a_normal_trace_at_the_mothers_rate_earns_nothing(kept):
    found = at_her_rate(trace(*TWO_RISES, level=120, ripple=8), kept)
    for key in (*WORRIES, "accelerations", "decelerations", "reactivity", "variability"):
        assert getattr(found, key) is None, key
    assert found.seen_percent < 5


def test_a_slow_trace_at_the_mothers_rate_is_still_a_finding():
    assert at_her_rate(trace(level=80)).bradycardia_minutes == 60
    source = trace((900, 240, -25))
    assert ctg(replace(source, maternal_bpm=np.full(14400, 115.0))).prolonged_decelerations == 1


def test_the_mothers_normal_rate_does_not_end_a_bradycardia():
    source = trace((480, 240, 40), level=80, minutes=20)
    found = ctg(replace(source, maternal_bpm=np.full(4800, 120.0)))
    (episode,) = (each for each in found.episodes if each.kind == "bradycardia")
    assert (found.bradycardia_minutes, episode.seen_percent) == (20, approx(80, abs=1))


def test_the_hearts_are_not_said_to_stay_apart_if_the_mother_was_seldom_seen():
    mother = np.where(np.arange(14400) < 4000, 80, LOST)
    assert ctg(trace(maternal=mother)).missing["coincidence_percent"].startswith("cannot tell")


def test_ten_minutes_with_a_second_lost_are_enough_for_none():
    assert ctg(trace((0, 1, LOST), minutes=10)).bradycardia_minutes == 0
