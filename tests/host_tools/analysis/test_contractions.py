import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks import data_folder
from benchmarks.ctg import contraction_scores, tpehgt
from benchmarks.recordings import frames_of, holding
from fetalbeat import Activity, Beats, FetalbeatError, contractions, ctg, simulate, write_beats
from fetalbeat.detection.beats import uterine_activity
from fetalbeat.model.activity import activity_from_levels
from fetalbeat_core.levels import MOTION
from tests.host_tools.analysis.test_ctg import trace

TIME_S = np.arange(14400) / 4
PEAKS_S = np.arange(200, 3500, 200)


def toco(peaks_s=PEAKS_S, *, gain=1, minutes=60):
    humps = sum(50 * np.exp(-(((TIME_S - peak_s) / 22) ** 2)) for peak_s in peaks_s)
    values = gain * (12 + humps + np.random.default_rng(0).normal(0, 1, len(TIME_S)))
    return Activity(source="toco", values=values[: 240 * minutes], step_s=0.25)


def peaks(result):
    return [each.peak_s for each in result.contractions]


@pytest.mark.parametrize("gain", [0.001, 0.13, 1, 400])
def test_a_tocogram_gives_its_contractions_in_any_unit(gain):
    found = contractions(toco(gain=gain))
    assert peaks(found) == approx(PEAKS_S, abs=1)
    assert all(50 < each.end_s - each.start_s < 70 for each in found.contractions)
    assert (found.count, found.per_10_min, found.tachysystole) == (17, approx(17 / 6), False)


def test_noise_a_kick_and_a_tightened_belt_are_no_contractions():
    quiet = toco([])
    quiet.values[4000:4020] += 60
    quiet.values[8000:] += 30
    assert contractions(quiet).contractions == ()


def test_contractions_that_run_together_are_two_and_a_clipped_one_is_one():
    source = toco([600, 670, 1500])
    assert peaks(contractions(replace(source, values=source.values.clip(0, 50)))) == approx(
        [600, 670, 1500], abs=3
    )


@pytest.mark.parametrize(("period_s", "over"), [(120, False), (114, True)])
def test_tachysystole_is_over_five_in_10_minutes(period_s, over):
    peaks_s = np.arange(60, 3550, period_s)
    source = toco(peaks_s + 5 * (-1) ** np.arange(len(peaks_s)))
    found = ctg(replace(trace(), activity=source))
    assert (found.tachysystole, "tachysystole" in [e.kind for e in found.episodes]) == (over, over)


def test_tachysystole_is_averaged_over_half_an_hour():
    assert contractions(toco([*range(100, 1400, 90), 2500, 3000])).tachysystole is False
    assert contractions(toco([*range(100, 1500, 90), 2500, 3000])).tachysystole is True
    assert contractions(toco(minutes=29)).tachysystole is None


@pytest.mark.parametrize("lost", [np.nan, 0, 17])
def test_a_gap_or_a_belt_that_is_off_neither_lowers_the_rate_nor_denies_tachysystole(lost):
    frequent, usual = toco(np.arange(50, 3600, 100)), toco()
    for source in frequent, usual:
        source.values[4 * 1500 :] = lost
    assert (contractions(frequent).tachysystole, contractions(frequent).per_10_min) == (
        True,
        approx(6, abs=0.1),
    )
    assert contractions(usual).missing["tachysystole"].startswith("cannot tell")


def test_ten_minutes_unseen_could_hide_tachysystole():
    source = toco()
    source.values[4000:6600] = np.nan
    assert contractions(source).missing["tachysystole"] == "cannot tell: a gap could hide it"


def test_no_contractions_is_said_only_of_a_uterus_that_was_seen():
    source = toco([])
    assert contractions(source).count == 0
    source.values[:4000] = np.nan
    assert contractions(source).count is None


@pytest.fixture(scope="module")
def labour():
    return simulate(duration_s=900, leads=2, contractions_per_hour=16, decelerations_per_hour=12)


def test_the_electrodes_give_the_simulated_contractions_and_timings(labour):
    found = ctg(replace(labour.truth, activity=uterine_activity(labour.recording)))
    marks = labour.truth.marks
    true_s = [m.time_s + m.duration_s / 2 for m in marks if m.kind == "contraction"]
    assert peaks(found) == approx(true_s, abs=8)
    timings = [event.timing for event in found.events if event.kind == "deceleration"]
    assert timings == [m.text for m in marks if m.text] == ["variable", "early", "late"]


def test_a_jolt_to_the_electrodes_is_no_contraction():
    recording = simulate(duration_s=300, leads=1, wander_uv=0).recording
    frames = frames_of(recording)
    frames[75_000:] += 200_000
    assert contractions(holding(recording, frames)).contractions == ()


@pytest.mark.parametrize("rate", [4, 20])
def test_a_bout_of_motion_in_an_electrode_file_is_unseen_and_no_contraction(rate, tmp_path):
    time_s = np.arange(420 * rate) / rate
    noise = np.random.default_rng(0).normal(0, 1, (len(time_s), 3))
    rest = 5 * np.sin(2 * np.pi * 0.45 * time_s)[:, None] + noise
    uv = rest + 30 * np.sqrt(rate / 4) * noise[::-1] * (abs(time_s - 200) < 30)[:, None]
    path = tmp_path / "a.csv"
    header = "time_s,EHG1 (uV),EHG2 (uV),EHG3 (uV)"
    np.savetxt(path, np.c_[time_s, uv], "%.3f", ",", header=header, comments="")
    found = contractions(path)
    assert (found.contractions, found.count) == ((), None)
    assert np.isnan(found.activity.at(np.arange(170, 230))).mean() > 0.9
    assert found.motion_percent * 420 / 100 <= 60 + 4 * 4
    assert found.seen_percent + found.motion_percent == approx(100)
    assert "electrode moved" in found.missing["count"]


def ehg(peaks_s, moving_s=(), *, reach_s=20):
    time_s = np.arange(2, 3600, 4)
    levels = 100 + sum(40 * np.exp(-(((time_s - peak_s) / 22) ** 2)) for peak_s in [-999, *peaks_s])
    for middle_s in moving_s:
        levels[abs(time_s - middle_s) < reach_s] = MOTION
    return activity_from_levels(levels.astype(int))


def test_contractions_that_she_moves_in_never_deny_tachysystole():
    frequent = np.arange(50, 3600, 100)
    found = contractions(ehg(frequent, frequent[::3], reach_s=20))
    assert found.seen_percent > 80 and found.tachysystole is None
    assert "moved" in found.missing["tachysystole"]
    assert contractions(ehg(PEAKS_S, PEAKS_S[::4])).tachysystole is False


def test_a_twitch_spares_a_contraction_and_a_rise_that_is_partly_motion_is_wholly_unseen():
    assert peaks(contractions(ehg([1000], [984], reach_s=4))) == approx([1000], abs=3)
    assert contractions(ehg([], [1000], reach_s=4)).count == 0
    for twitches_s in [1000], [980, 988, 1020]:
        found = contractions(ehg([1000], twitches_s, reach_s=4))
        assert found.count is None and len(found.activity.motion_spans_s) == 1


def test_a_part_keeps_its_motion():
    part = Beats(duration_s=3600, activity=ehg([], [200, 1000, 3000])).between(1000, 2000)
    assert contractions(part).activity.motion_spans_s == ((0, 20),)


def test_a_recording_that_is_mostly_motion_says_so():
    found = contractions(ehg([], [1800], reach_s=1700))
    assert found.missing["count"].endswith("an electrode moved for 94 % of the time")


def test_behind_a_high_pass_filter_it_cannot_tell(labour):
    filtered = replace(labour.recording, high_pass_hz=7)
    empty = Activity(source="ehg", values=np.full(900, 0.1), step_s=4)
    for found in contractions(filtered), contractions(empty):
        assert (found.contractions, found.count, found.tachysystole) == ((), None, None)
        assert "high-pass filter" in found.missing["count"]


def dipping(fall_s, lag_s, *steps, activity=None):
    """One dip of 30 bpm, whose nadir comes `lag_s` after the contraction at 1000 s."""
    dip = np.interp(TIME_S - 1000 - lag_s, [-fall_s, 0, fall_s], [0, 30, 0])
    source = trace(*steps, level=140 - dip, ripple=0)
    return ctg(replace(source, activity=activity or toco([200, 1000, 2000])))


@pytest.mark.parametrize(
    ("fall_s", "lag_s", "timing"),
    [(24, 0, "variable"), (24, 300, "variable"), (30, 0, "early"), (45, -13, "early"),
     (45, -17, None), (45, 13, "early"), (45, 17, "late"), (45, 88, "late"), (45, 92, None),
     (200, 0, None)],
)  # fmt: skip
def test_timing_follows_the_fall_and_the_lag(fall_s, lag_s, timing):
    found = dipping(fall_s, lag_s)
    assert [event.timing for event in found.events] == [timing]
    assert not timing or getattr(found, f"{timing}_decelerations") == 1


def test_a_late_deceleration_with_its_trough_or_its_contraction_unseen_is_not_timed():
    blind = toco()
    blind.values[3800:4400] = np.nan
    for found in dipping(45, 30, (1015, 60, np.nan)), dipping(20, 30, activity=blind):
        assert ([event.timing for event in found.events], found.late_decelerations) == (
            [None],
            None,
        )


def test_without_activity_nothing_is_timed_and_contractions_refuses():
    found = ctg(trace((600, 60, -40)))
    assert (found.events[0].timing, found.contractions, found.tachysystole) == (None, (), None)
    with pytest.raises(FetalbeatError, match="no uterine activity"):
        contractions(Beats(duration_s=60))


@given(
    st.sampled_from(["toco", "ehg"]),
    st.sampled_from([0.25, 1, 4]),
    st.lists(
        st.tuples(
            st.sampled_from([np.nan, np.inf, -1, 0, 3, 20, 1e9]), st.sampled_from([1, 20, 300])
        ),
        max_size=8,
    ),
)
def test_any_activity_gives_valid_json(source, step_s, levels):
    values = np.array([level for level, count in levels for _ in range(count)], float)
    activity = Activity(source=source, values=values, step_s=step_s)
    json.dumps(contractions(activity).to_dict(), allow_nan=False)
    json.dumps(
        ctg(replace(trace((99, 50, -40), minutes=5), activity=activity)).to_dict(), allow_nan=False
    )


def test_the_command_and_ctg_give_the_same_list_from_a_log(cli, labour, tmp_path):
    write_beats(labour.truth, tmp_path / "a.fbl")
    found = json.loads(cli("contractions", tmp_path / "a.fbl", "--json").stdout)
    assert (found["source"], len(found["contractions"])) == ("ehg", 4)
    both = json.loads(cli("ctg", tmp_path / "a.fbl", "--json").stdout)
    assert both["contractions"] == found["contractions"]
    assert "Contractions in 10 min 2.7" in " ".join(
        cli("contractions", tmp_path / "a.fbl").stdout.split()
    )


@pytest.mark.skipif(
    not (data_folder() / "tpehgt").is_dir(), reason="needs tpehgt in FETALBEAT_DATA"
)
def test_the_marked_contractions_of_tpehgt_are_found():
    records = list(tpehgt())
    for route, least in ("tocogram", 90), ("electrodes", 74), ("with hearts", 72):
        found, quiet, false = contraction_scores(records, route)
        assert found >= least and quiet <= 6 and false <= 4, route
