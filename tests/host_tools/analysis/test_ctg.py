import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fetalbeat.analysis.ctg import ctg
from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Trace
from fetalbeat.simulator import simulate


def trace(*steps, minutes=60, level=140, ripple=2, maternal=None):
    """A rippling level, plus each (start_s, seconds, bpm). A step of NaN is signal loss."""
    time_s = np.arange(minutes * 240) / 4
    bpm = level + ripple * np.sin(2 * np.pi * time_s / 10)
    for start_s, seconds, step in steps:
        bpm[(time_s >= start_s) & (time_s < start_s + seconds)] += step
    return Trace(fetal_bpm=bpm, maternal_bpm=maternal)


def spans(found, kind):
    every = [*found.events, *found.episodes]
    return [approx((each.start_s, each.end_s), abs=3) for each in every if each.kind == kind]


def test_events_have_their_kind_time_and_size():
    found = ctg(trace((600, 30, 20), (1500, 60, -40), ripple=0))
    assert [(e.kind, e.start_s, e.end_s, e.peak_bpm, e.amplitude_bpm) for e in found.events] == [
        ("acceleration", 600, 630, 160, 20),
        ("deceleration", 1500, 1560, 100, 40),
    ]
    assert (found.baseline_bpm, found.accelerations, found.decelerations) == (140, 1, 1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("seconds", "bpm", "figo", "nichd"),
    [(16, 16, 1, 1), (15, 20, 0, 1), (30, 15, 0, 1), (14, 22, 0, 0), (60, 14, 0, 0)],
)
def test_figo_wants_over_15_and_nichd_at_least_15(sign, seconds, bpm, figo, nichd):
    step = trace((600, seconds, sign * bpm), ripple=0, minutes=20)
    assert (len(ctg(step).events), len(ctg(step, guideline="NICHD").events)) == (figo, nichd)


@pytest.mark.parametrize(
    ("seconds", "figo", "nichd"), [(119, 0, 0), (120, 0, 1), (180, 0, 1), (181, 1, 1)]
)
def test_a_deceleration_is_prolonged_after_3_minutes_or_2(seconds, figo, nichd):
    step = trace((900, seconds, -40), ripple=0)
    assert ctg(step).prolonged_decelerations == figo
    assert ctg(step, guideline="nichd").prolonged_decelerations == nichd


@pytest.mark.parametrize("minutes", [4, 9])
@pytest.mark.parametrize("bpm", [25, -20, -35, -70])
@pytest.mark.parametrize("at_the_end", [False, True])
def test_the_baseline_does_not_swallow_a_swing_under_10_minutes(minutes, bpm, at_the_end):
    start_s = 3600 - 60 * minutes if at_the_end else 1500
    found = ctg(trace((start_s, 60 * minutes, bpm)))
    assert len(found.events) == 1
    assert spans(found, found.events[0].kind) == [(start_s, start_s + 60 * minutes)]
    assert (found.bradycardia_minutes, found.tachycardia_minutes) == (0, 0)


@pytest.mark.parametrize(("kind", "bpm"), [("bradycardia", -70), ("tachycardia", 30)])
@pytest.mark.parametrize("start_s", [0, 1500, 2940])
def test_a_change_of_over_10_minutes_is_a_new_baseline(kind, bpm, start_s):
    found = ctg(trace((start_s, 660, bpm)))
    assert getattr(found, f"{kind}_minutes") == approx(11, abs=0.3)
    assert found.floating_baseline_bpm[4 * (start_s + 330)] == approx(140 + bpm, abs=1)
    assert found.events == ()


@pytest.mark.parametrize(
    ("bpm", "slow", "fast"), [(109, 20, 0), (110, 0, 0), (160, 0, 0), (161, 0, 20)]
)
def test_the_normal_range_is_110_to_160(bpm, slow, fast):
    found = ctg(trace(level=bpm, ripple=0, minutes=20))
    assert (found.bradycardia_minutes, found.tachycardia_minutes) == (slow, fast)


@pytest.mark.parametrize(
    ("bpm", "minutes"),
    [(99.9, (1, 1, 0)), (100, (1, 0, 0)), (109.9, (1, 0, 0)), (110, (0, 0, 0)),
     (160, (0, 0, 0)), (160.1, (0, 0, 1))],
)  # fmt: skip
def test_the_plain_minutes_count_what_was_seen(bpm, minutes):
    found = ctg(Trace(fetal_bpm=np.r_[np.full(240, bpm), np.zeros(240)]))
    assert (found.minutes_under_110, found.minutes_under_100, found.minutes_over_160) == minutes


@pytest.mark.parametrize(("kind", "bpm"), [("bradycardia", -60), ("tachycardia", 40)])
@pytest.mark.parametrize(("seconds", "minutes"), [(595, 0), (610, 10.2)])
def test_a_baseline_out_of_range_needs_10_minutes(kind, bpm, seconds, minutes):
    found = ctg(trace((1500, seconds, bpm), ripple=0))
    assert getattr(found, f"{kind}_minutes") == approx(minutes, abs=0.1)


def test_the_baseline_floats_with_a_drift_and_nichd_rounds_it():
    drift = np.linspace(122, 152, 14400)
    found = ctg(trace(level=drift))
    assert np.abs(found.floating_baseline_bpm - drift).max() < 2
    assert (found.baseline_bpm, found.events) == (approx(137, abs=0.5), ())
    assert ctg(trace(level=drift), guideline="nichd").baseline_bpm == 135


def test_the_baseline_stays_above_repeated_decelerations():
    found = ctg(trace(*[(start_s, 70, -45) for start_s in range(60, 3500, 150)]))
    assert found.baseline_bpm == approx(140, abs=1)
    assert (found.accelerations, found.decelerations) == (0, 23)


def test_simulated_events_are_found_from_beats():
    truth = simulate(duration_s=7200, seed=1, decelerations_per_hour=4).truth
    events = ctg(truth).events
    assert {mark.kind for mark in truth.marks} == {"acceleration", "deceleration"}
    for mark in truth.marks:
        middle_s = mark.time_s + mark.duration_s / 2
        assert [e.kind for e in events if e.start_s < middle_s < e.end_s] == [mark.kind]


def test_an_event_crosses_a_short_gap_but_not_a_long_one():
    found = ctg(trace((600, 60, -40), (620, 20, np.nan), (1500, 210, np.nan), (1710, 60, 25)))
    assert spans(found, "deceleration") == [(600, 660)]
    assert spans(found, "acceleration") == [(1710, 1770)]
    assert spans(found, "signal_loss") == [(620, 640), (1500, 1710)]
    assert found.signal_loss_percent == approx(100 * 230 / 3600)


def test_lost_signal_does_not_lengthen_a_bradycardia():
    found = ctg(trace((720, 1800, np.nan), level=100, minutes=45))
    assert spans(found, "bradycardia") == [(0, 720)]


def test_a_prolonged_deceleration_ends_a_tachycardia():
    found = ctg(trace((900, 300, -90), level=170, minutes=20))
    assert spans(found, "tachycardia") == [(0, 900)]


def test_scraps_inside_signal_loss_make_no_event():
    scraps = (580, 80, 60), (580, 20, np.nan), (606, 20, np.nan), (632, 28, np.nan)
    assert ctg(trace(*scraps)).events == ()


def test_halved_and_doubled_rates_are_left_out_and_what_lies_between_is_kept():
    found = ctg(trace((0, 1, 60), (600, 2, -70), (606, 3, 140), minutes=20, ripple=0))
    assert found.artefact_percent == approx(100 * 6 / 1200)
    assert (len(found.events), found.stv_ms, found.signal_loss_percent) == approx((0, 0, 0))


@pytest.mark.parametrize(
    ("ripple", "figo", "nichd"),
    [(0, "reduced", "absent"), (2, "reduced", "minimal"), (6, "normal", "moderate"),
     (14, "increased", "marked")],
)  # fmt: skip
def test_variability_is_the_bandwidth_in_each_guidelines_words(ripple, figo, nichd):
    rippling = trace((300, 60, -40), ripple=ripple, minutes=20)
    assert ctg(rippling).variability_bpm == approx(2 * ripple)
    assert (ctg(rippling).variability, ctg(rippling, guideline="nichd").variability) == (
        figo,
        nichd,
    )


@pytest.mark.parametrize(
    ("width", "figo", "nichd"),
    [(0.75, "reduced", "absent"), (1, "reduced", "minimal"), (4.75, "reduced", "minimal"),
     (5, "normal", "minimal"), (5.25, "normal", "moderate"), (25, "normal", "moderate"),
     (25.25, "increased", "marked")],
)  # fmt: skip
def test_the_classes_of_variability_change_at_1_5_and_25_bpm(width, figo, nichd):
    zigzag = Trace(fetal_bpm=135 + width * np.tile([-0.5, 0, 0.5, 0], 600))
    assert [ctg(zigzag, guideline=name).variability for name in ("figo", "nichd")] == [figo, nichd]


def epochs(*minutes_ms):
    """Epochs that alternate between 420 ms and so much more, for each minute."""
    return Trace(fetal_bpm=60_000 / (420 + np.outer(minutes_ms, [0, 1] * 8)).repeat(15))


def test_stv_and_ltv_are_the_step_and_the_range_of_epochs():
    found = ctg(epochs(*[8] * 10))
    assert (found.stv_ms, found.ltv_ms, found.variation_minutes) == approx((8, 8, 10))


def test_minutes_with_a_deceleration_or_much_loss_are_dropped():
    source = epochs(*[8] * 10)
    source.fetal_bpm[4 * 100 : 4 * 140] -= 40
    source.fetal_bpm[4 * 305 : 4 * 340] = 0
    found = ctg(source)
    assert (found.stv_ms, found.ltv_ms, found.variation_minutes) == approx((8, 8, 7))


def test_an_episode_needs_five_minutes_of_six():
    found = ctg(epochs(40, 40, 10, 40, 40, 40, 31, 31, 40, 40, 40, 40, *[10] * 7))
    assert spans(found, "high_variation") == [(0, 360)]
    assert spans(found, "low_variation") == [(720, 1140)]


@pytest.mark.parametrize(
    ("second_s", "bpm", "minutes", "weeks", "verdict"),
    [
        (1498, 20, 26, None, "reactive"),
        (1512, 20, 40, None, "non-reactive"),
        (1600, 20, 39, None, None),
        (900, 12, 60, 32, "non-reactive"),
        (900, 12, 60, 31.9, "reactive"),
    ],
)
def test_reactivity_needs_two_accelerations_within_20_minutes(
    second_s, bpm, minutes, weeks, verdict
):
    source = trace((300, 30, bpm), (second_s, 30, bpm), minutes=minutes)
    assert ctg(source, weeks=weeks).reactivity == verdict


@pytest.mark.parametrize(("seconds", "bpm", "count"), [(10, 10, 1), (9.5, 14, 0), (30, 9.5, 0)])
def test_a_preterm_acceleration_is_10_bpm_for_10_seconds(seconds, bpm, count):
    source = trace((300, seconds, bpm), minutes=20, ripple=0)
    assert ctg(source, weeks=28, guideline="nichd").accelerations == count


@pytest.mark.parametrize(
    ("range_ms", "high", "low"), [(29.9, 0, 6), (30.1, 0, 0), (31.9, 0, 0), (32.1, 6, 0)]
)
def test_variation_is_low_under_30_ms_and_high_over_32(range_ms, high, low):
    found = ctg(epochs(*[range_ms] * 6))
    assert (found.high_variation_minutes, found.low_variation_minutes) == (high, low)


def test_small_preterm_accelerations_are_events_under_nichd_alone():
    source = trace((300, 13, 12), minutes=20, ripple=0)
    assert [ctg(source, weeks=28, guideline=g).accelerations for g in ("figo", "nichd")] == [0, 1]


def test_coinciding_rates_are_flagged_and_make_no_test_reactive():
    steps = (700, 30, 20), (900, 30, 20)
    mother = np.full(14400, 85.0)
    mother[2400:4800] = trace(*steps).fetal_bpm[2400:4800] - 2
    found = ctg(trace(*steps, maternal=mother))
    assert spans(found, "coincidence") == [(600, 1200)]
    assert found.coincidence_percent == approx(100 / 6)
    assert (found.accelerations, found.reactivity) == (0, "non-reactive")


def test_zeros_in_the_mothers_rate_are_loss_and_hide_no_coincidence():
    fetus = trace().fetal_bpm
    mother = np.where(np.arange(len(fetus)) % 5, fetus, 0)
    assert ctg(trace(maternal=mother)).coincidence_percent == 100


def test_the_curves_are_plain_lists_with_none_in_gaps():
    bpm = np.r_[np.full(600, 140.004), np.zeros(400)]
    curves = ctg(Trace(fetal_bpm=bpm)).curves()
    assert curves["trace_bpm"] == curves["floating_baseline_bpm"] == [140] * 600 + [None] * 400
    assert curves["average_bpm"] == [140] * 60 + [None] * 40


@pytest.mark.parametrize("intervals", [[], [430, 430]])
def test_a_few_beats_give_reasons_and_no_findings(beats_of, intervals):
    found = ctg(beats_of(intervals, duration_s=60))
    assert found.signal_loss_percent > 98
    assert (found.baseline_bpm, found.stv_ms, found.accelerations) == (None, None, None)
    assert found.missing["baseline_bpm"].startswith("not enough data: needs 120 s of signal")


@given(
    st.lists(
        st.tuples(
            st.sampled_from([np.nan, np.inf, -1, 0, 30, 60, 120, 140, 160, 240, 300, 1e9]),
            st.sampled_from([1, 9, 61, 500, 2500]),
        ),
        max_size=8,
    )
)
def test_any_trace_gives_valid_json_with_events_inside_it(levels):
    bpm = np.array([level for level, samples in levels for _ in range(samples)], float)
    found = ctg(Trace(fetal_bpm=bpm, maternal_bpm=bpm[::-1]))
    json.dumps(found.to_dict(), allow_nan=False)
    assert all(0 <= e.start_s < e.end_s <= len(bpm) / 4 for e in (*found.events, *found.episodes))


@pytest.mark.parametrize("option", [{"guideline": "nice"}, {"weeks": 280}, {"weeks": np.nan}])
def test_a_senseless_option_is_refused(option):
    with pytest.raises(FetalbeatError, match=r"choose figo|give 16"):
        ctg(trace(minutes=1), **option)


@pytest.mark.parametrize("record", range(1001, 1011))
def test_labour_traces_are_described_sensibly(data, record):
    raw = np.fromfile(data / "ctu-uhb" / f"{record}.dat", "<i2")[::2] / 100
    found = ctg(read_beats_or_trace(data / "ctu-uhb" / str(record)))
    assert found.signal_loss_percent == approx(100 * np.mean(raw == 0))
    assert found.baseline_bpm == approx(np.median(raw[raw > 0]), abs=8)
    assert 3 < found.stv_ms < 15
    assert 5 < found.decelerations < 30
    assert all(raw[round(4 * event.peak_s)] > 0 for event in found.events)


def test_a_tachyarrhythmia_around_300_bpm_is_no_signal_loss():
    result = ctg(trace(minutes=20, level=300))

    assert result.signal_loss_percent == 0
    assert result.tachycardia_minutes == approx(20, abs=1)
