import re
import tracemalloc
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat.files.write.edf import write_recording
from fetalbeat.simulator import simulate
from fetalbeat_core.units import INVALID

ABDOMINAL = ("Abdomen_1", "Abdomen_2", "Abdomen_3", "Abdomen_4")


def edf(samples, labels=ABDOMINAL, units=("uV",) * 8, rates=(500,) * 8):
    signals = [
        edfio.EdfSignal(lead, rate, label=label, physical_dimension=unit)
        for lead, label, unit, rate in zip(samples, labels, units, rates, strict=False)
    ]
    return edfio.Edf(signals, annotations=[]).to_bytes()


def with_onsets(samples, onsets):
    """An EDF+D whose records of one second start at these times."""
    clock = b"".join((b"+%g\x14\x14" % onset).ljust(20, b"\0") for onset in onsets)
    signals = [
        edfio.EdfSignal(samples, 500, label="Abdomen", physical_dimension="uV"),
        edfio.EdfSignal.from_digital(np.frombuffer(clock, np.int16), 10, label="EDF Placeholder"),
    ]
    content = edfio.Edf(signals).to_bytes().replace(b"Placeholder", b"Annotations")
    return content[:192] + b"EDF+D" + content[197:]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_our_own_files_keep_every_sample_the_invalid_ones_and_the_start(tmp_path, name):
    recording = simulate(duration_s=300, leads=2).recording
    counts = np.concatenate(list(recording.blocks()))
    counts[700:900, 1] = INVALID
    start = datetime(2025, 3, 4, 5, 6, 7)
    write_recording(replace(recording, blocks=lambda: iter([counts]), start=start), tmp_path / name)
    back = read_recording(tmp_path / name)
    assert_array_equal(np.concatenate(list(back.blocks())), counts)
    assert (back.name, back.leads, back.start) == ("a", recording.leads, start)


def test_units_may_be_mixed_and_the_lowest_sample_is_valid(saved, read, ecg):
    content = edf(ecg.T / [[1e6], [1e3], [1], [1]], units=("V", "MV", "uv", "xV"))
    assert_allclose(read(saved(content.replace(b"xV  ", b"\xb5V  "), "a.EDF")), ecg, atol=0.11)


def test_scalp_and_chest_leads_are_left_out_unless_named(saved, ecg, caplog):
    path = saved(edf(ecg.T, ("Direct_1", "ch A", "THORAX 1", "ch B")), "a.rec")
    assert read_recording(path).leads == ("ch A", "ch B")
    assert "took ch A, ch B at 500 Hz; left out Direct_1, THORAX 1" in caplog.text
    assert read_recording(path, leads="thorax 1, 1").leads == ("THORAX 1", "Direct_1")
    assert read_recording(path, leads=[4, "2"]).leads == ("ch B", "ch A")


@pytest.mark.parametrize("leads", ["0", "5", "nose", "1,1", "", []])
def test_wrong_leads_are_refused(saved, ecg, leads):
    with pytest.raises(FetalbeatError, match="--leads"):
        read_recording(saved(edf(ecg.T), "a.edf"), leads=leads)


def test_chest_leads_alone_are_refused_with_a_list(saved, ecg):
    with pytest.raises(FetalbeatError, match=r"1 \(Chest\) with --leads"):
        read_recording(saved(edf(ecg.T, ["Chest"]), "a.edf"))


def test_of_many_leads_the_first_four_that_are_not_flat_are_taken(saved, ecg, caplog):
    path = saved(edf([np.zeros(5000), *ecg.T, ecg[:, 0]], "abcdef"), "a.edf")
    assert read_recording(path).leads == tuple("bcde")
    assert "--leads" in caplog.text


def test_leads_of_different_rates_stay_in_step(saved, read):
    rates = (1000, 256, 1000)
    waves = [100 * np.sin(30 * np.arange(10 * rate) / rate) for rate in rates]
    samples = read(saved(edf(waves, rates=rates), "a.edf"))
    expected = 100 * np.sin(30 * np.arange(5000) / 500)
    assert abs(samples.T - expected)[:, 30:-30].max() < 0.2


def test_an_offset_beyond_the_converters_range_is_taken_off(saved, read, ecg):
    samples = read(saved(edf((ecg.T + 2e6) / 1e3, units=["mV"] * 4), "a.edf"))
    assert np.ptp(samples - ecg, axis=0).max() < 0.3


def test_a_unit_that_cannot_be_true_is_pointed_out_and_can_be_overruled(saved, read, ecg, caplog):
    path = saved(edf(ecg.T, units=["mV"] * 4), "a.edf")
    read_recording(path)
    assert "--units" in caplog.text
    assert_allclose(read(path, units="uV"), ecg, atol=0.11)


def test_decimal_commas_in_the_header_keep_the_calibration(saved, read, ecg):
    content = edf(ecg.T)
    content = content[:256] + content[256:1536].replace(b".", b",") + content[1536:]
    assert_allclose(read(saved(content, "a.edf")), ecg, atol=0.11)


def test_a_cut_file_gives_its_whole_records_and_a_warning(saved, read, ecg, caplog):
    assert_allclose(read(saved(edf(ecg.T)[:-5000], "a.edf")), ecg[:4000], atol=0.11)
    assert "8 s that it holds, of 10 s" in caplog.text


def test_a_file_that_was_never_closed_is_read_whole(saved, ecg):
    content = edf(ecg.T)
    assert read_recording(saved(content[:236] + b"-1      " + content[244:])).frames == 5000


def test_a_discontinuous_file_keeps_its_clock(saved, read, ecg, caplog):
    samples = read(saved(with_onsets(ecg[:2000, 0], [0, 1, 102.5, 103.5]), "a.edf"))[:, 0]
    expected = np.concatenate([ecg[:1000, 0], np.full(50250, np.nan), ecg[1000:2000, 0]])
    assert_allclose(samples, expected, atol=0.11)
    assert "100.5 s in 1 gap" in caplog.text


@pytest.mark.parametrize(
    ("onsets", "message"), [([0, 1, 1.5], "record 3"), ([0, 1, 900_000], "limit is 7")]
)
def test_impossible_record_times_are_refused(saved, ecg, onsets, message):
    with pytest.raises(FetalbeatError, match=message):
        read_recording(saved(with_onsets(ecg[:1500, 0], onsets), "a.edf"))


@pytest.mark.parametrize(
    ("at", "claim", "message"), [(236, b"99999999", "days"), (252, b"9999", "channels")]
)
def test_an_absurd_header_is_refused(saved, ecg, at, claim, message):
    content = edf(ecg.T)
    with pytest.raises(FetalbeatError, match=message):
        read_recording(saved(content[:at] + claim + content[at + len(claim) :], "a.edf"))


def test_no_damage_to_the_header_ends_in_a_traceback(saved, ecg):
    content = edf(ecg[:1000, :1].T)
    starts = [match.start() for match in re.finditer(rb"(?<= )\S", content[:768])]
    outcomes = set()
    for at in [*starts, 184, 236, 244, 252]:
        for field in (b"0", b"-1", b"x", b"nan", b"1e-99", b"inf", b"1e308"):
            damaged = content[:at] + field.ljust(8) + content[at + 8 :]
            try:
                next(read_recording(saved(damaged, "a.edf")).blocks())
                outcomes.add("read")
            except FetalbeatError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_ten_times_the_length_takes_no_more_memory(saved, ecg):
    def peak(repeats):
        path = saved(edf(np.tile(ecg.T, repeats)), "a.edf")
        tracemalloc.start()
        for _ in read_recording(path).blocks():
            pass
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(400) < 1.2 * peak(40)


def test_an_edf_of_rates_is_a_trace(saved):
    rates = [np.full(40, 80.0), np.repeat([0.0, 140.0], 20)]
    path = saved(edf(rates, ("MHR", "FHR"), ("bpm", "bpm"), (4, 4)), "a.edf")
    trace = read_beats_or_trace(path)
    assert_allclose(trace.fetal_bpm, np.repeat([np.nan, 140], 20))
    assert_allclose(trace.maternal_bpm, 80)
    with pytest.raises(FetalbeatError, match="trace, not an ECG"):
        read_recording(path)


def test_the_public_recordings_give_their_abdominal_leads(data):
    assert read_recording(data / "adfecgdb/r01.edf").leads == ABDOMINAL
    assert read_recording(data / "nifecgdb/ecgca102.edf").leads == ABDOMINAL[:3]
    assert read_recording(data / "nifeadb/ARR_07").leads == ABDOMINAL


@pytest.mark.parametrize("padded", [2, 250, 700])
def test_the_zeros_that_fill_the_last_record_are_no_signal(saved, read, ecg, padded):
    samples = ecg + np.array([2000, -1400, 1000, 1600])
    samples[-padded:] = np.nan
    assert_allclose(read(saved(edf(np.nan_to_num(samples).T), "a.edf")), samples, atol=0.11)


@pytest.mark.parametrize("unit", [".V", "?V", "_V", "xV", "uVrms"])
def test_a_mangled_unit_does_not_cost_an_abdominal_lead(saved, read, ecg, unit):
    assert_allclose(read(saved(edf(ecg.T, units=[unit] * 4), "a.edf")), ecg, atol=0.11)


def test_annotations_alone_are_not_called_damage(saved):
    content = edfio.Edf([], annotations=[edfio.EdfAnnotation(1, None, "QRS")]).to_bytes()
    with pytest.raises(FetalbeatError, match="annotations alone"):
        read_recording(saved(content, "a.edf"))
