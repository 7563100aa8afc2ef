"""Each interval's label, and that no other rhythm than sinus ever reassures."""

import json
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

import fetalbeat
from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.hrv import hrv
from fetalbeat.analysis.rhythm import rhythm
from fetalbeat.model import Beats, Trace
from fetalbeat.model.trace import to_trace
from fetalbeat.simulator import simulate
from fetalbeat.simulator.arrhythmia import ARRHYTHMIAS
from tests.host_tools.analysis.signals import beats_at, healthy, kinds, swing, times_of, wavering

SINUS = [430] * 60
FINDING_OF = {"pauses": "pause", "bigeminy": "premature"}


def among_sinus(*odd_ms, usual=SINUS):
    return Beats.from_rr([*usual, *odd_ms, *usual])


def counts(beats):
    heart = rhythm(beats).fetal
    return len(heart.premature_s), len(heart.pauses_s), [run.kind for run in heart.episodes]


@pytest.mark.parametrize(
    ("odd_ms", "expected"),
    [
        ([300, 560], (1, 0, [])),
        ([385, 430], (1, 0, [])),
        ([396, 430], (0, 0, [])),
        ([400, 460], (0, 0, [])),
        ([392, 468], (1, 0, [])),
        ([290, 290, 290, 600], (3, 0, [])),
        ([300, 560] * 40, (40, 0, [])),
        ([300, 560, 430] * 40, (40, 0, [])),
        ([660], (0, 0, [])),
        ([675], (0, 1, [])),
        ([860, 860], (0, 2, [])),
        ([860, 430] * 40, (0, 40, [])),
        ([860] * 3, (0, 0, ["halved"])),
        ([720] * 30, (0, 0, ["halved"])),
        ([700] * 30, (0, 0, [])),
        ([250] * 4, (0, 0, ["fast_run"])),
        ([350] * 30, (0, 0, ["fast_run"])),
        ([365] * 30, (0, 0, [])),
        ([200, 230], (0, 0, [])),
        ([520, 340], (0, 0, [])),
    ],
)
def test_a_pattern_is_named_from_its_limit_on(odd_ms, expected):
    assert counts(among_sinus(*odd_ms)) == expected


def test_a_beat_is_given_by_the_time_that_ends_its_interval():
    found = rhythm(among_sinus(300, 560, *SINUS, 860, *SINUS, 700)).fetal
    assert found.premature_s == approx([26.1])
    assert found.pauses_s == approx([53.32, 79.82])
    assert found.possibly_missed_s == approx([53.32])
    assert (found.longest_pause_s, found.possibly_missed) == (0.86, 1)


def test_fast_runs_are_counted_and_measured():
    found = rhythm(among_sinus(*[250] * 40, *SINUS, *[250] * 20)).fetal
    assert [(run.start_s, run.end_s) for run in found.episodes] == [
        approx((25.8, 35.8)),
        approx((61.6, 66.6)),
    ]
    measures = found.fast_runs, found.longest_fast_run_s, found.fast_run_bpm, found.fast_run_percent
    assert measures == approx((2, 10, 240, 100 * 15 / 92.4))


@pytest.mark.parametrize(("top_bpm", "runs"), [(208, []), (212, ["fast_run"])])
def test_a_gradual_rise_is_sinus_up_to_210_bpm(top_bpm, runs):
    bpm = 140 + swing(2400, 300, 60, top_bpm - 140)
    assert counts(beats_at(bpm)) == (0, 0, runs)
    assert ctg(beats_at(bpm)).accelerations == (not runs)


def test_a_change_with_one_gradual_end_is_no_run():
    slowing, quickening = np.linspace(860, 430, 40), np.linspace(315, 430, 40)
    assert counts(among_sinus(*[860] * 20, *slowing))[2] == []
    assert counts(among_sinus(*[315] * 20, *quickening))[2] == []


@pytest.mark.parametrize(("scatter", "is_irregular"), [(0.04, False), (0.15, True)])
def test_scattered_intervals_are_irregular(scatter, is_irregular):
    rr_ms = 430 * (1 + scatter * np.random.default_rng(0).uniform(-1, 1, 1000))
    assert rhythm(Beats.from_rr(rr_ms)).fetal.irregular_percent == approx(100 * is_irregular, abs=9)


@pytest.mark.parametrize("odd_ms", [[300, 560], [860], [250] * 30, [860] * 9])
@pytest.mark.parametrize(("quality", "is_doubt"), [(59, True), (60, False)])
def test_poor_beats_are_doubt_and_no_arrhythmia(odd_ms, quality, is_doubt):
    beats = among_sinus(*odd_ms)
    beats.fetal.quality[61 : 61 + len(odd_ms)] = quality
    assert (counts(beats) == (0, 0, [])) == is_doubt
    assert (rhythm(beats).fetal.doubt_percent > 0) == is_doubt


def test_a_beat_among_gaps_is_doubt_and_a_poor_sinus_beat_is_sinus():
    holes = [430, np.nan] * 8
    assert counts(among_sinus(*holes, 430, 300, 560, *holes)) == (0, 0, [])
    beats = among_sinus()
    beats.fetal.quality[:] = 10
    assert rhythm(beats).fetal.sinus_percent == 100


@pytest.mark.parametrize(("seen", "none"), [(0.81, 0), (0.79, None)])
def test_none_needs_a_rhythm_that_was_seen_well(seen, none):
    beats = among_sinus()
    found = rhythm(replace(beats, duration_s=beats.duration_s / seen)).fetal
    assert (found.premature_beats, found.pauses, found.fast_runs) == (none, none, none)


def test_the_mother_has_limits_of_her_own():
    rr_ms = [800] * 60 + [500, 1100] + [800] * 60 + [350] * 100 + [800] * 60
    hers = Beats.from_rr(rr_ms, heart="maternal")
    found = rhythm(hers).maternal
    assert (found.premature_beats, found.fast_runs, round(found.fast_run_bpm)) == (1, 1, 171)
    assert "The mother's heart had a fast run of 35 s" in ctg(hers).findings[0].text


@pytest.mark.parametrize("name", ARRHYTHMIAS)
def test_each_simulated_arrhythmia_is_a_finding_at_its_place(name):
    truth = simulate(duration_s=1200, arrhythmia=name, decelerations_per_hour=0).truth
    found = {each.kind: each for each in ctg(truth).findings}[FINDING_OF.get(name, name)]
    spells = [mark for mark in truth.marks if mark.kind == name]
    assert len(spells) == 8
    assert any(found.start_s < m.time_s + m.duration_s and m.time_s < found.end_s for m in spells)


def test_a_healthy_pregnancy_has_no_finding():
    assert ctg(simulate(duration_s=7200, decelerations_per_hour=0).truth).findings == ()


@pytest.mark.parametrize(
    ("odd_ms", "kind", "count", "within_s", "is_finding"),
    [
        ([300, 560], "premature", count, within_s, count == least)
        for least, within_s in [(10, 50), (15, 280), (60, 3400)]
        for count in (least - 1, least)
    ]
    + [([860], "pause", count, 3400, count == 30) for count in (29, 30)],
)
def test_single_beats_are_a_finding_once_they_are_frequent(
    odd_ms, kind, count, within_s, is_finding
):
    between = [430] * int(within_s / count / 0.43 - 2)
    assert (kind in kinds(ctg(among_sinus(*(odd_ms + between) * count)))) == is_finding


@pytest.mark.parametrize(("pause_ms", "is_finding"), [(1990, False), (2000, True)])
def test_one_long_pause_is_a_finding_and_may_be_a_missed_detection(pause_ms, is_finding):
    told = [each.text for each in ctg(among_sinus(pause_ms)).findings if each.kind == "pause"]
    assert ["detector missed" in text for text in told] == [True] * is_finding


def with_runs(seconds, starts_s, bpm=240):
    rate = wavering(60)
    for start_s in starts_s:
        rate[4 * start_s : 4 * (start_s + seconds)] = bpm
    return beats_at(rate)


@pytest.mark.parametrize("as_trace", [False, True])
@pytest.mark.parametrize(("seconds", "bpm"), [(30, 240), (30, 195), (300, 240)])
def test_fast_runs_are_no_accelerations_and_no_baseline(as_trace, seconds, bpm):
    beats = with_runs(seconds, range(200, 3300, 550), bpm)
    found = ctg(Trace(fetal_bpm=to_trace(beats).fetal_bpm) if as_trace else beats)
    assert (found.events, kinds(found)) == ((), ["fast_run"])
    assert found.reactivity != "reactive"
    assert found.baseline_bpm == approx(140, abs=1)
    assert found.minutes_over_160 == approx(seconds / 10, abs=0.2)


def test_a_lasting_run_is_a_tachycardia_or_a_bradycardia_too():
    assert kinds(ctg(with_runs(700, [900]))) == ["fast_run", "tachycardia"]
    assert kinds(ctg(with_runs(700, [900], 70))) == ["bradycardia", "halved"]
    assert kinds(ctg(with_runs(200, [900], 70))) == ["halved", "prolonged_deceleration"]
    assert kinds(ctg(with_runs(100, [900], 70))) == ["halved"]


def test_a_doubtful_slow_run_still_worries():
    beats = with_runs(200, [900], 70)
    beats.fetal.quality[(beats.fetal.time_s > 899) & (beats.fetal.time_s < 1102)] = 20
    assert kinds(ctg(beats))[0] == "prolonged_deceleration"


@pytest.mark.parametrize(("level", "minutes"), [(140, None), (85, 30)])
def test_bigeminy_is_read_at_its_mean_rate(level, minutes):
    time_s = times_of(wavering(30, 2, level))
    time_s[1::2] -= 0.3 * 60 / level
    found = ctg(Beats.from_times(time_s))
    assert found.bradycardia_minutes == approx(minutes, abs=0.2)
    assert (found.baseline_bpm, found.variability, found.stv_ms) == (None, None, None)
    assert "bigeminy" in found.findings[-1].text


@pytest.mark.parametrize(("jitter_s", "early_s"), [(0.002, 0), (0.005, 0), (0, 0.03), (0, 0.05)])
def test_a_flat_trace_stays_flat_whatever_its_timing(jitter_s, early_s):
    time_s, random = times_of(wavering(20, 1)), np.random.default_rng(0)
    time_s += random.normal(0, jitter_s, len(time_s)) - early_s * (
        random.random(len(time_s)) < 0.02
    )
    assert ctg(Beats.from_times(time_s)).variability == "reduced"


@pytest.mark.parametrize("odd_ms", [[375, 485], [250] * 40, [860] * 20, [375, 485] * 30])
def test_hrv_takes_sinus_intervals_alone_unless_it_is_told_otherwise(odd_ms):
    assert hrv(among_sinus(*odd_ms)).fetal.sdnn_ms == 0
    assert hrv(among_sinus(*odd_ms), artefact_percent=10).fetal.sdnn_ms == 0
    assert hrv(among_sinus(*odd_ms), artefact_percent=40).fetal.sdnn_ms > 5


@pytest.mark.parametrize(("odd_ms", "said"), [([], False), ([300, 560], True)])
def test_a_list_of_intervals_says_what_hrv_would_leave_out(tmp_path, caplog, odd_ms, said):
    fetalbeat.write_beats(among_sinus(*odd_ms), tmp_path / "a.rr")
    assert ("4 of 122 intervals that hrv would leave out" in caplog.text) == said
    assert bool(caplog.text) == said


swings = st.tuples(
    st.integers(0, 3400), st.sampled_from([45, 90, 240, 700]), st.sampled_from([-60, -30, 30, 45])
)
spells = st.tuples(
    st.sampled_from(list(ARRHYTHMIAS)), st.integers(0, 3500), st.sampled_from([3, 8, 30, 200, 900])
)


@settings(max_examples=40, phases=[Phase.generate])
@given(
    st.sampled_from([1, 4]), st.lists(swings, max_size=3), st.lists(spells, min_size=1, max_size=5)
)
def test_no_other_rhythm_makes_a_result_more_reassuring(sd_bpm, swings, spells):
    bpm = wavering(60, sd_bpm)
    time_s = times_of((bpm + sum(swing(len(bpm), *each) for each in swings)).clip(60, 200))
    whole, random = ctg(Beats.from_times(time_s)), np.random.default_rng(0)
    free_from_s = 0
    for name, start_s, seconds in sorted(spells, key=lambda spell: spell[1]):
        first, stop = np.searchsorted(time_s, [max(start_s, free_from_s), start_s + seconds])
        if stop - first > 2:
            spell_s = ARRHYTHMIAS[name](time_s[first:stop], random)
            time_s, free_from_s = np.r_[time_s[:first], spell_s, time_s[stop:]], start_s + seconds
    spoilt = ctg(Beats.from_times(time_s))

    for key in "bradycardia_minutes", "tachycardia_minutes", "prolonged_decelerations":
        assert not (getattr(whole, key) and getattr(spoilt, key) == 0), key
    for before, after in (whole, spoilt), (whole.hours[0], spoilt.hours[0]):
        assert after.reactivity != "reactive" or before.reactivity == "reactive"
        assert after.variability != "normal" or before.variability == "normal"
    assert sum(e.kind == "acceleration" and e.amplitude_bpm > 20 for e in spoilt.events) <= len(
        swings
    )
    assert spoilt.findings or not whole.findings


@given(
    st.lists(
        st.tuples(st.sampled_from([np.nan, 110, 250, 430, 860, 2900]), st.sampled_from([1, 3, 40])),
        max_size=9,
    )
)
def test_any_intervals_give_valid_json(pieces):
    beats = Beats.from_rr([rr_ms for rr_ms, count in pieces for _ in range(count)])
    json.dumps([rhythm(beats).to_dict(), ctg(beats).to_dict()], allow_nan=False)
    assert rhythm(beats) == rhythm(beats)


def test_the_real_arrhythmia_is_named_and_not_reactive(data):
    found = fetalbeat.ctg(next(data.glob("nifeadb/*.hea")))
    assert "premature" in kinds(found)
    assert found.reactivity is None


@pytest.mark.parametrize(("record", "least"), [("105", 0.95), ("119", 0.98), ("233", 0.93)])
def test_early_beats_that_cardiologists_labelled_are_found_at_a_fetal_rate(data, record, least):
    marks = wfdb.rdann(str(data / "mitdb" / record), "atr")
    is_beat, is_early = (np.isin(marks.symbol, list(symbols)) for symbols in ("NAVFQ", "AV"))
    time_s = marks.sample * 0.43 / np.median(np.diff(marks.sample[is_beat]))
    found = rhythm(Beats.from_times(time_s[is_beat])).fetal.premature_s
    assert 2 * np.isin(found, time_s[is_early]).sum() / (len(found) + is_early.sum()) > least


def test_brisk_accelerations_are_healthy():
    bpm = healthy(60) + swing(14400, 1000, 60, 55)
    assert (ctg(beats_at(bpm)).reactivity, kinds(ctg(beats_at(bpm)))) == ("reactive", [])


@pytest.mark.parametrize(("one_in", "variability"), [(4, None), (60, "normal")])
def test_dropped_beats_are_pauses_and_nothing_else(one_in, variability):
    time_s = times_of(healthy(60))
    found = ctg(Beats.from_times(time_s[np.arange(len(time_s)) % one_in != 1]))
    assert (kinds(found), found.variability) == (["pause"], variability)
