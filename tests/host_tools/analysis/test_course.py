"""The hours, the slow changes, and the order of the findings."""

import re
from datetime import datetime

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from fetalbeat.analysis.ctg import ctg
from fetalbeat.model import Trace
from tests.host_tools.analysis.signals import healthy, kinds, read, swing, wavering


def flat(minutes, level=140):
    return wavering(minutes, 1, level)


def lost(minutes):
    return np.zeros(round(240 * minutes))


def wave(minutes, a_minute=4, bpm=10):
    cycles = np.arange(240 * minutes) / 240 * a_minute
    return wavering(minutes, 0.2) + bpm / 2 * np.sin(2 * np.pi * cycles)


def stepping(minutes, stv_ms):
    """Epochs that alternate by so much, and swing once a minute so that their range is not low."""
    slow_ms = np.abs(np.arange(16) - 8)
    return 60_000 / np.tile(400 + stv_ms * slow_ms, minutes).repeat(15)


@pytest.mark.parametrize(
    ("minutes", "ends"), [(0, []), (5, [5]), (89, [89]), (90, [60, 90]), (140, [60, 140])]
)
def test_a_short_remainder_joins_the_hour_before_it(minutes, ends):
    hours = read(np.full(240 * minutes, 140.0)).hours
    assert [hour.end_s / 60 for hour in hours] == ends
    assert [hour.start_s / 60 for hour in hours] == [0, *ends][: len(ends)]


def test_each_hour_has_its_own_measures():
    dipping = flat(60, 150) + swing(14400, 600, 70, -30) + swing(14400, 1800, 70, -30)
    found = read(healthy(60), dipping, lost(60))
    first, second, third = found.hours
    assert (first.accelerations, first.decelerations, first.reactivity) == (9, 0, "reactive")
    assert (second.accelerations, second.decelerations, second.reactivity) == (0, 2, "non-reactive")
    assert (first.baseline_bpm, second.baseline_bpm) == approx((140, 150), abs=1.5)
    assert first.stv_ms > 5 and second.stv_ms < 2
    assert (first.deceleration_area_beats, second.deceleration_area_beats) == approx((0, 60), abs=3)
    assert found.deceleration_area_beats == second.deceleration_area_beats
    assert {key for key, value in third.measures().items() if value == 0} == {
        "seen_percent",
        "sinus_percent",
    }


def test_a_fetus_that_sleeps_raises_nothing():
    cycle = healthy(45), wavering(45, 1.9, 133)
    assert kinds(read(*cycle * 4)) == []


@pytest.mark.parametrize(
    ("stv_ms", "weeks", "is_low"),
    [(2.9, None, True), (3.1, 29, False), (2.7, 28.9, False), (2.5, 28, True)],
)
def test_an_hours_short_term_variation_is_low_under_3_ms(stv_ms, weeks, is_low):
    bpm = stepping(60, stv_ms)
    for minute in 20, 40:  # lost minutes would not break up the low range, but these do
        bpm[240 * minute : 240 * minute + 480] += swing(480, 20, 80, -25)
    assert ("low_variation" in kinds(read(bpm, weeks=weeks))) == is_low


@pytest.mark.parametrize(("minutes", "is_low"), [(49, False), (51, True)])
def test_a_low_range_is_a_finding_once_it_outlasts_sleep(minutes, is_low):
    lively = 60_000 / np.tile(400 + 8 * np.abs(np.arange(16) - 8), 30).repeat(15)
    assert ("low_variation" in kinds(read(lively, stepping(minutes, 3.5), lively))) == is_low


@pytest.mark.parametrize(("minutes", "is_finding"), [(89, False), (91, True)])
def test_90_minutes_without_an_acceleration_are_a_finding(minutes, is_finding):
    bpm = wavering(minutes + 3, 3)
    bpm += swing(len(bpm), 130, 50, 28)
    assert kinds(read(bpm)) == ["no_accelerations"] * is_finding


@pytest.mark.parametrize(("seen", "is_finding"), [(59, False), (61, True)])
def test_an_hour_of_them_must_have_been_seen(seen, is_finding):
    found = kinds(read(wavering(30, 3), lost(100 - seen), wavering(seen - 30, 3)))
    assert found == ["no_accelerations"] * is_finding + ["unseen"]


@pytest.mark.parametrize(("rise", "is_finding"), [(18, False), (22, True), (-25, False)])
def test_a_baseline_that_rises_by_20_bpm_is_a_finding(rise, is_finding):
    found = read(healthy(240, level=135) + np.interp(range(57600), [14400, 43200], [0, rise]))
    assert ("rising_baseline" in kinds(found)) == is_finding


def test_the_end_of_a_bradycardia_is_no_rising_baseline():
    assert kinds(read(wavering(40, level=95), healthy(80)))[:2] == ["bradycardia"]


@pytest.mark.parametrize(
    ("minutes", "a_minute", "bpm", "is_sinusoidal"),
    [(22, 4, 10, True), (18, 4, 10, False), (30, 2, 10, False), (30, 3, 10, True),
     (30, 5, 10, True), (30, 6, 10, False), (30, 4, 5, True), (30, 4, 4, False), (30, 4, 30, True)],
)  # fmt: skip
def test_a_smooth_wave_for_20_minutes_is_sinusoidal_and_not_normal(
    minutes, a_minute, bpm, is_sinusoidal
):
    found = read(healthy(40), wave(minutes, a_minute, bpm))
    assert kinds(found) == ["sinusoidal"] * is_sinusoidal
    assert found.variability == (None if is_sinusoidal else "normal")


def test_a_wave_stays_sinusoidal_through_gaps_and_one_that_a_gap_cuts_is_not_normal():
    bpm = wave(40)
    bpm[np.arange(len(bpm)) % 800 < 120] = 0
    assert kinds(read(bpm)) == ["sinusoidal"]
    assert read(healthy(50), wave(14), lost(8), healthy(10)).variability is None


@pytest.mark.parametrize(
    ("minutes", "bpm", "kind"),
    [
        (15, 95, "slow_ending"),
        (2.7, 80, "slow_ending"),
        (2.3, 80, "low_ending"),
        (2.7, 105, "low_ending"),
    ],
)
def test_a_slow_ending_comes_first(minutes, bpm, kind):
    found = read(healthy(30), flat(minutes, bpm), lost(1))
    assert kinds(found)[0] == kind
    assert found.findings[0].end_s == approx(1800 + 60 * minutes, abs=1)


@pytest.mark.parametrize(("held_s", "is_seen"), [(29, True), (31, False), (1200, False)])
def test_a_monitor_that_repeats_its_last_value_has_not_seen_the_fetus(held_s, is_seen):
    found = read(healthy(20), np.full(4 * held_s, 141.0), healthy(20))
    assert found.seen_percent == approx(100 if is_seen else 100 * 2400 / (2400 + held_s))


def test_a_frozen_rate_that_is_slow_still_worries():
    assert kinds(read(healthy(20), np.full(3000, 70.0), healthy(20))) == ["bradycardia", "unseen"]


def test_a_flat_trace_in_whole_beats_is_flat_and_not_frozen():
    found = read(wavering(60, 0.3).round())
    assert found.seen_percent > 90
    assert kinds(found)[0] == "low_variation"


@pytest.mark.parametrize(
    ("bpm", "minutes", "is_finding"),
    [(122, 11, True), (118, 11, False), (128, 9, False), (48, 11, True), (52, 11, False)],
)
def test_the_mothers_rate_is_a_finding_outside_50_to_120(bpm, minutes, is_finding):
    mother = np.r_[flat(10, 80), flat(minutes, bpm), flat(20 - minutes, 80)]
    found = ctg(Trace(fetal_bpm=healthy(30, level=150), maternal_bpm=mother))
    assert kinds(found) == ["maternal_rate"] * is_finding


def test_brief_decelerations_stand_under_all_that_is_rare():
    dipping = healthy(60) + sum(swing(14400, at_s, 50, -50) for at_s in range(300, 3500, 400))
    found = read(dipping, wave(30), flat(100))
    assert kinds(found) == [
        "sinusoidal",
        "low_variation",
        "no_accelerations",
        "variability",
        "decelerations",
    ]


def test_a_finding_tells_the_time_of_day_and_whether_it_goes_on():
    trace = Trace(fetal_bpm=np.r_[healthy(60), flat(70)], start=datetime(2026, 3, 14, 9, 0))
    text = ctg(trace).findings[0].text
    assert re.match(r"Low variation for 1 h 1\d min from (09:5\d|10:00), with a short-term", text)
    assert "It goes on to the end." in text


@pytest.mark.parametrize(
    ("gap_s", "every_s", "is_finding"),
    [(175, 3000, False), (185, 3000, True), (19, 100, False), (21, 100, True)],
)
def test_time_unseen_is_a_finding(gap_s, every_s, is_finding):
    bpm = healthy(80)
    bpm[(np.arange(len(bpm)) / 4 + 60) % every_s > every_s - gap_s] = 0
    assert kinds(read(bpm)) == ["unseen"] * is_finding


def test_an_hour_that_was_little_seen_gives_no_normal_figure_but_a_worrying_one():
    (well,) = read(healthy(20), lost(40)).hours
    (ill,) = read(flat(20, 100), lost(40)).hours
    assert (well.baseline_bpm, well.stv_ms, well.decelerations, well.reactivity) == (None,) * 4
    assert (ill.baseline_bpm, ill.stv_ms) == approx((100, 2.7), abs=0.6)


PIECES = {
    "healthy": healthy,
    "flat": flat,
    "wave": wave,
    "still": lambda minutes: wavering(minutes, 3),
    "slow": lambda minutes: wavering(minutes, 2, 85),
    "fast": lambda minutes: healthy(minutes, level=172),
}
pieces = st.tuples(st.sampled_from(list(PIECES)), st.sampled_from([5, 25, 60, 100]))
gaps = st.tuples(st.floats(0, 1), st.sampled_from([10, 65, 170, 400, 1500, 4000]))


@settings(max_examples=40, phases=[Phase.generate])
@given(st.lists(pieces, min_size=1, max_size=2), st.lists(gaps, min_size=1, max_size=6))
def test_loss_never_reassures_in_an_hour_or_in_the_findings(pieces, gaps):
    check_loss([("healthy", 50), *pieces], gaps)


@pytest.mark.xfail(strict=True, reason="two levels tie for the baseline, and any change tips it")
def test_loss_never_reassures_where_the_baseline_is_a_toss_up():
    check_loss([("fast", 5), ("healthy", 5)], [(0, 10)])


def test_loss_that_cuts_a_finding_short_or_tips_an_hour_is_told():
    check_loss([("slow", 10)], [(0, 10)])
    check_loss([("slow", 100), ("healthy", 60)], [(0.375, 1500)])


def check_loss(pieces, gaps):
    bpm = np.concatenate([PIECES[name](minutes) for name, minutes in pieces])
    whole = read(bpm)
    for share, seconds in gaps:
        bpm[int(share * len(bpm)) :][: 4 * seconds] = 0
    holed = read(bpm)

    gone = set(kinds(whole)) - set(kinds(holed)) - {"decelerations", "low_ending"}
    assert not gone or {"unseen", "unseen_ending"} & set(kinds(holed)), gone
    for before, after in zip(whole.hours, holed.hours, strict=True):
        assert after.reactivity != "reactive" or before.reactivity == "reactive"
        assert after.variability != "normal" or before.variability == "normal"
        assert not (before.prolonged_decelerations and after.prolonged_decelerations == 0)
        if before.stv_ms is not None and before.stv_ms < 3:
            assert after.stv_ms is None or after.stv_ms < 3
        if before.baseline_bpm and not 110 <= before.baseline_bpm <= 160:
            assert after.baseline_bpm is None or not 110 <= after.baseline_bpm <= 160
