import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_activity, read_recording


def table(heading, *columns):
    rows = np.column_stack(columns).tolist()
    return "\n".join([heading, *(",".join(f"{x:.10g}" for x in row) for row in rows)]) + "\n"


def trace(heading, *levels):
    return table(heading, np.arange(40) / 4, np.tile(levels, (40, 1)))


def edf(fs, **signals):
    return edfio.Edf(
        [edfio.EdfSignal(x, fs, label=name, prefiltering="HP:0.7Hz") for name, x in signals.items()]
    ).to_bytes()


@pytest.mark.parametrize(
    "mother", ["Pulse", "MaternalHR", "mHR", "HR_mother", "SpO2 pulse rate", "Mat. HR", "FCM", "HR"]
)
def test_the_mothers_rate_is_not_the_fetuss(saved, mother, caplog):
    found = read_beats_or_trace(saved(trace(f"Time,{mother},FHR", 81, 140)))
    assert (set(found.fetal_bpm), set(found.maternal_bpm)) == ({140}, {81})
    assert f"fetal rate from FHR, maternal rate from {mother}; time from Time." in caplog.text


@pytest.mark.parametrize(
    ("heading", "levels"),
    [
        ("t,Pulse", [120]),
        ("t,HR,US", [81, 140]),
        ("t,HR1,HR2", [81, 140]),
        ("", [115, 150]),
        ("t,Pulse,x", [140, 80]),
    ],
)
def test_a_rate_that_may_be_the_mothers_is_refused_until_it_is_chosen(saved, heading, levels):
    path = saved(trace(heading, *levels))
    with pytest.raises(FetalbeatError, match="--leads"):
        read_beats_or_trace(path)
    assert set(read_beats_or_trace(path, leads=len(levels)).fetal_bpm) == {levels[-1]}


def test_a_heading_that_names_the_heart_needs_no_word_for_its_rate(saved):
    found = read_beats_or_trace(saved(trace("t,HR,Baby,Mother", 120, 140, 81)))
    assert (found.fetal_bpm[0], found.maternal_bpm[0]) == (140, 81)


def test_an_unused_transducer_gives_way(saved):
    assert set(read_beats_or_trace(saved(trace("t,FHR1,FHR2", 0, 150))).fetal_bpm) == {150}


@pytest.mark.parametrize("columns", ["time_s,mhr,fhr,toco", "a=mhr,B=fhr,4=toco", ",mhr,fhr,uc"])
def test_columns_says_what_each_column_is(saved, columns):
    found = read_beats_or_trace(saved(trace("x,a,b,c", 150, 90, 20)), columns=columns)
    assert (found.fetal_bpm[0], found.maternal_bpm[0], found.activity.values[0]) == (90, 150, 20)


def test_columns_gives_a_unit_skips_a_column_and_parts_two_numbers(saved):
    path = saved(table("t,fhr", np.arange(40) / 240, np.full(40, 140)))
    with pytest.raises(FetalbeatError, match="--columns 1=time_s, time_ms or time_min"):
        read_beats_or_trace(path)
    assert len(read_beats_or_trace(path, columns="1=time_min").fetal_bpm) == 40
    assert len(read_beats_or_trace(path, columns="t=skip", fs=1).fetal_bpm) == 160
    with pytest.raises(FetalbeatError, match=r"no column u: give --columns from 1 \(t\), 2"):
        read_beats_or_trace(path, columns="u=fhr")
    both = read_beats(saved("412,800\n405,790\n"), columns="fetal_rr,maternal_rr")
    assert (both.fetal.rr_ms[1], both.maternal.rr_ms[1]) == (412, 800)


@pytest.mark.parametrize(
    ("heading", "taken"),
    [
        ("MaternalECG,Ch1,Ch2,Ch3,Ch4", "Ch1,Ch2,Ch3,Ch4"),
        ("mECG,a,Thorax,b,ECG chest", "a,b"),
        ("mother_chest,mother_abd,x,y,z", "mother_abd"),
        ("ABP,ECG1,NIBP,Pleth,ECG2", "ECG1,ECG2"),
        ("Druck,ECG1,ECG2,ECG3,ECG4", "ECG1,ECG2,ECG3,ECG4"),
        ("Abd resp,P (kPa),ECG_baseline_removed,Toco,b", "ECG_baseline_removed,b"),
    ],
)
def test_only_abdominal_leads_are_taken(saved, ecg, heading, taken):
    path = saved(table(heading, ecg[::-1, 0], ecg))
    assert ",".join(read_recording(path, fs=500).leads) == taken


@pytest.mark.parametrize("heading", ["sample", "R peak index", "locs", "peaks", ""])
def test_sample_numbers_are_not_ms(saved, heading):
    path = saved(table(heading, np.cumsum([215, 210, 220, 213, 217])))
    with pytest.raises(FetalbeatError, match="--fs"):
        read_beats(path)
    assert_allclose(read_beats(path, fs=500).fetal.rr_ms[1:], [420, 440, 426, 434])


def test_intervals_in_samples_ask_for_their_rate(saved):
    path = saved("rr_samples\n215\n210\n")
    with pytest.raises(FetalbeatError, match="--fs"):
        read_beats(path)
    assert read_beats(path, fs=500).fetal.rr_ms[1:].tolist() == [430, 420]


def test_a_tocogram_is_read_alone_beside_a_rate_and_beside_leads(saved, ecg):
    toco = np.arange(200.0) % 50
    alone = read_activity(saved(edf(20, TOCO=toco), "a.edf"))
    assert (alone.source, alone.step_s) == ("toco", 0.05)
    assert_allclose(alone.values, toco, atol=0.01)
    path = saved(table("time_s,fhr_bpm,uc", np.arange(200) / 4, toco * 0 + 140, toco))
    assert_array_equal(read_beats_or_trace(path).activity.values, toco)
    assert_array_equal(read_activity(path).values, toco)
    path = saved(table("a,b,c,d,toco", ecg, toco.repeat(25)))
    assert_array_equal(read_beats(path, fs=500).activity.values, toco)


def test_an_exported_envelope_comes_back_with_its_gaps(saved):
    activity = read_activity(saved("time_s,fhr_bpm,ehg_uv\n0,140,5\n0.25,140,\n0.5,140,6\n"))
    assert activity.source == "ehg"
    assert_array_equal(activity.values, [5, np.nan, 6])


def test_slow_uterine_leads_keep_their_shape_and_their_filter(saved):
    wave = 3000 + 40 * np.sin(np.arange(1200) / 8)
    found = read_activity(saved(edf(20, EHG1=wave, EHG1_Butter=wave, EHG2=wave), "a.edf"))
    assert (found.leads, found.high_pass_hz) == (("EHG1", "EHG2"), 0.7)
    expected = 3000 + 40 * np.sin(np.arange(30000) / 200)
    assert abs(np.concatenate(list(found.blocks()))[:, 0] / 10 - expected)[250:-250].max() < 0.2


@pytest.mark.parametrize("text", ["400\n410\n", "time_s,fhr_bpm\n0,140\n1,141\n"])
def test_a_file_without_uterine_activity_says_so(saved, text):
    with pytest.raises(FetalbeatError, match="no uterine activity"):
        read_activity(saved(text))
