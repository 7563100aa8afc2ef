from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from fetalbeat.api.reading import read_beats
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import encode_log, read_log
from fetalbeat.model import Beats, Heart, Mark
from fetalbeat.model.activity import activity_from_levels
from fetalbeat.simulator import simulate
from fetalbeat_core.envelope import seal
from fetalbeat_core.levels import MOTION
from fetalbeat_core.log import MARKER, SIGNATURE
from fetalbeat_core.log.reader import Log
from fetalbeat_core.log.writer import LogWriter

# Written by release 0.1.0. Every later release must read these very bytes.
VERSION_1 = bytes.fromhex(
    "8946424cfba1000000000000000180987b22626f617264223a2265363630222c2266726f6e745f656e64223a2261"
    "647331323934222c226c65616473223a342c226d6574686f64223a22666574616c62656174222c22666f726d6174"
    "223a312c227374617274223a3832303534303830302c2273616d706c655f72617465223a3530302c227469636b5f"
    "72617465223a323030302c22736f667477617265223a22302e312e30227d9f69474efb490000000000307502098b"
    "201649412138a0a00305a4bc05d481040d06000000007761746368646f67040501e8030000040502b80ba0000405"
    "044c22e452040b032823d0076c6561642032a2ae7669fb3d0030750000d00702059e401bf0900405040000900104"
    "0505e803f401040c004c0400006e6f74650ac2b5041007d007000062617474657279206c6f770500e6c593b7"
)


@pytest.fixture
def saved(tmp_path):
    def save(data, name="saved.fbl"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def test_a_stored_log_of_version_1_opens(saved, caplog):
    beats = read_log(saved(VERSION_1))
    assert beats.fetal.time_s.tolist() == [0.1, 0.53, 0.9575, 1.39, 15.2, 15.625]
    np.testing.assert_array_equal(beats.fetal.rr_ms, [np.nan, 430, 427.5, 432.5, np.nan, 425])
    assert beats.fetal.quality.tolist() == [100, 80, 80, 30, 70, 70]
    assert beats.maternal.time_s.tolist() == [0.35, 1.1]
    assert (beats.start, beats.duration_s, beats.method) == (datetime(2026, 1, 1), 16, "fetalbeat")
    assert beats.details == {
        "Board": "e660",
        "Front end": "ads1294",
        "Leads": "4",
        "Software": "0.1.0",
    }
    assert [(mark.kind, mark.time_s, mark.duration_s, mark.text) for mark in beats.marks] == [
        ("restart", 0, 0, "watchdog"),
        ("movement", 0.5, 0, ""),
        ("gap", 1.5, 0.08, ""),
        ("signal_loss", 4.39, 10.81, ""),
        ("lead_off", 4.5, 1, "lead 2"),
        ("coincidence", 15.5, 0.25, ""),
        ("note", 15.55, 0, "µ"),
        ("stop", 16, 0, "battery low"),
    ]
    assert not caplog.text


def test_a_log_is_known_by_its_bytes_under_any_name(saved):
    assert len(read_beats(saved(VERSION_1, "log.bin")).fetal) == 6


def test_beats_survive_being_written_as_a_log(saved):
    beats = replace(read_log(saved(VERSION_1)), start=datetime(1999, 5, 6, 7, 8, 9, 500000))
    again = read_log(saved(encode_log(beats)))
    for heart in ("fetal", "maternal"):
        np.testing.assert_equal(vars(getattr(again, heart)), vars(getattr(beats, heart)))
    assert (again.marks, again.details, again.start) == (beats.marks, beats.details, beats.start)


def test_a_log_without_beats_or_a_start_says_so(saved):
    beats = read_log(saved(encode_log(Beats(duration_s=0))))
    assert (len(beats.fetal), beats.duration_s, beats.start) == (0, 0, None)


def test_two_days_of_both_hearts_fit_in_1300_kib():
    beats = simulate(duration_s=3600, fetal_bpm=150, maternal_bpm=90).truth
    varied = np.random.default_rng(0).normal(75, 12, len(beats.fetal)).astype(int)
    fetal = replace(beats.fetal, quality=varied)
    maternal = replace(beats.maternal, quality=varied[: len(beats.maternal)])
    assert 48 * len(encode_log(replace(beats, fetal=fetal, maternal=maternal))) < 1300 * 1024


def test_a_damaged_log_exports_every_whole_block_with_a_warning(saved, cli, tmp_path):
    times = np.arange(1, 300) * 0.4
    fetal = Heart(
        time_s=times, rr_ms=np.diff(times, prepend=np.nan) * 1000, quality=np.full(299, 90)
    )
    data = bytearray(encode_log(Beats(fetal=fetal, duration_s=120)))
    data[len(data) // 2] ^= 4
    result = cli("export", saved(data[:-3]), "-o", tmp_path / "beats.csv")
    assert "damaged" in result.stderr
    (hole,) = read_log(tmp_path / "saved.fbl").marks
    assert hole == Mark(kind="damage", time_s=hole.time_s, duration_s=15)
    exported = read_beats(tmp_path / "beats.csv").fetal
    kept = ((times < hole.time_s) | (times >= hole.time_s + 15)) & (times < 105)
    np.testing.assert_allclose(exported.time_s, times[kept])
    assert np.isnan(exported.rr_ms).sum() == 2


def test_a_log_without_its_header_still_gives_its_beats(saved, caplog):
    assert len(read_log(saved(bytes(40) + VERSION_1[40:])).fetal) == 6
    assert "damaged" in caplog.text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "no whole block"),
        (b"time_s,source\n", "no whole block"),
        (SIGNATURE + seal(MARKER, bytes(6) + b'\x01\x0c{"format":2}'), "upgrade"),
    ],
)
def test_what_is_no_log_of_ours_is_refused(saved, data, words):
    with pytest.raises(FetalbeatError, match=words):
        read_log(saved(data))


def test_activity_and_its_note_survive_being_written_as_a_log(saved):
    activity = activity_from_levels([90, 0, 91, 255, 1, 0], "a filter hides the band")
    again = read_log(saved(encode_log(Beats(duration_s=25, activity=activity)))).activity
    np.testing.assert_equal(vars(again), vars(activity))
    assert read_log(saved(VERSION_1)).activity is None


def test_times_follow_the_crystal_when_the_converter_ran_half_a_percent_fast(saved):
    writer = LogWriter(None)
    writer.beats += [(tick, 0, 90, tick != 800) for tick in range(800, 7_200_000, 800)]
    writer.levels += [100] * 800 + [200] * 100
    writer.event("gap", 6_000_000, 20_000)
    for seconds in (10, 20, 40, 640, 2440):
        writer.drift(2000 * seconds, -5 * seconds)
    writer.drift(0, 99)  # no converter did this
    beats = read_log(saved(writer.header({}) + writer.take(7_200_000, True)))

    assert beats.duration_s == 3582
    np.testing.assert_allclose(beats.fetal.time_s, 0.398 * np.arange(1, 9000), atol=1e-4)
    np.testing.assert_allclose(beats.fetal.rr_ms, [np.nan] + [398] * 8998, atol=0.11)
    assert beats.marks == (Mark(kind="gap", time_s=2985, duration_s=9.95),)
    assert np.argmax(beats.activity.values) * 4 == 3184


@pytest.mark.parametrize(("drift_ms", "span_s"), [(0, (1000, 1060)), (8000, (1004, 1064))])
def test_motion_and_summed_gaps_survive_an_export(saved, drift_ms, span_s):
    writer = LogWriter(None)
    writer.levels += [100] * 250 + [MOTION] * 15 + [0] * 5 + [100] * 230
    writer.drift(4_000_000, drift_ms)
    for tick in range(29_900, 40_000, 400):
        writer.gap(tick, 8)
    data = writer.header({}) + writer.take(4_000_000, True)
    first = read_log(saved(data))
    again = read_log(saved(encode_log(first)))

    # What an earlier release sees: a gap, and neither a contraction nor a quiet uterus.
    assert Log(data).levels[249:271] == bytes([100, *[0] * 20, 100])
    assert first.activity.motion_spans_s == again.activity.motion_spans_s == (span_s,)
    np.testing.assert_array_equal(first.activity.values, again.activity.values)
    for beats in first, again:
        (mark,) = beats.marks
        assert (mark.kind, mark.text, round(500 * mark.duration_s)) == ("gap", "26 gaps", 52)
