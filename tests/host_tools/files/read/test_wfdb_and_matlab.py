from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import input_files, read_recording


@pytest.fixture
def record(saved, ecg):
    def write(first="a 4 500 5000", gain="10/uV", samples=ecg):
        saved(np.nan_to_num(np.rint(samples * 10), nan=-32768).astype("<i2").tobytes(), "a.dat")
        lines = [f"a.dat 16 {gain} 16 0 0 0 0 AECG{lead}" for lead in range(1, 5)]
        return saved("\r\n".join([first, *lines, "# a comment"]), "a.hea")

    return write


@pytest.mark.parametrize("suffix", [".hea", ".dat", ""])
def test_a_record_opens_by_any_of_its_names(record, read, ecg, suffix):
    path = record().with_suffix(suffix)
    assert_array_equal(read(path), ecg)
    assert [file.name for file in input_files(path)] == ["a.hea", "a.dat"]


def test_a_header_named_in_capitals_is_not_taken_for_a_table(record, saved):
    with pytest.raises(FetalbeatError, match="lower case"):
        read_recording(saved(record().read_bytes(), "B.HEA"))


@pytest.mark.parametrize("gain", ["10000/mV", "10/µV", "10000", "10000000/V"])
def test_a_records_units_are_honoured(record, read, ecg, gain):
    assert_array_equal(read(record(gain=gain)), ecg)


def test_invalid_samples_stay_invalid_across_chunks(record, read, ecg):
    samples = np.tile(ecg, (30, 1))
    samples[131_000:131_200, 2] = np.nan
    assert_array_equal(read(record("a 4 500 150000", samples=samples)), samples)


def test_a_record_of_unstated_length_is_read_whole(record, read, ecg):
    assert_array_equal(read(record("a 4 500")), ecg)


def test_a_cut_record_gives_what_is_there(record, read, ecg, caplog):
    assert_array_equal(read(record(samples=ecg[:3210])), ecg[:3210])
    assert "cut short" in caplog.text


@pytest.mark.parametrize(
    ("first", "message"),
    [("a 4 500 999999999999", "limit is 7"), ("nonsense", "no sound WFDB"), ("a 4 4 5000", "--fs")],
)
def test_a_bad_header_is_refused(record, first, message):
    with pytest.raises(FetalbeatError, match=message):
        read_recording(record(first))


@pytest.mark.parametrize(("lost", "given"), [("a.dat", "a.hea"), ("a.hea", "a.dat")])
def test_a_missing_half_of_a_record_is_named(record, lost, given):
    header = record()
    header.with_name(lost).unlink()
    with pytest.raises(FetalbeatError, match=f"{lost}.*beside it"):
        read_recording(header.with_name(given))


def test_a_ctg_record_is_a_trace_with_zero_for_loss(data):
    trace = read_beats_or_trace(data / "ctu-uhb/1001")
    assert (len(trace.fetal_bpm), trace.fetal_bpm[0], trace.maternal_bpm) == (19200, 150.5, None)
    assert np.isnan(trace.fetal_bpm).any() and np.nanmin(trace.fetal_bpm) > 0


def cells(*members):
    array = np.empty(len(members), object)
    array[:] = members
    return array


TIME = np.arange(5000) / 500
MATLAB_FORMS = {
    "columns": lambda ecg: {"ecg": ecg, "Fs": 500},
    "rows in mV": lambda ecg: {"data": ecg.T / 1000, "fs": 500.0, "qrs": [10, 400]},
    "struct": lambda ecg: {"out": {"signal": ecg.T, "param": {"sampling_rate": 500}}},
    "time column": lambda ecg: {"x": np.c_[TIME, ecg]},
    "vectors": lambda ecg: {**{f"ch{at}": lead for at, lead in enumerate(ecg.T)}, "t": TIME},
    "labels": lambda ecg: {
        "x": np.c_[ecg[::-1, 0], ecg],
        "labels": np.array(["scalp", "a", "b", "c", "d"], object),
        "srate": 500,
    },
    "array of structs": lambda ecg: {
        "channels": np.array(
            [("chest", ecg[::-1, 0], 500), *((f"c{at}", ecg[:, at], 500) for at in range(4))],
            [("label", object), ("data", object), ("fs", object)],
        )
    },
    "a struct for each lead": lambda ecg: {
        name: {"values": lead, "interval": 0.002, "units": "uV"}
        for name, lead in zip(["chest", *"abcd"], [ecg[::-1, 0], *ecg.T], strict=True)
    },
    "cells": lambda ecg: {"leads": cells(*ecg.T), "Fs": 500},
    "cells of structs": lambda ecg: {"s": cells(*({"x": lead, "fs": 500} for lead in ecg.T))},
    "a slower channel": lambda ecg: {"s": cells(*ecg.T, ecg[::5, 0]), "fs": cells(*[500] * 4, 100)},
    "FieldTrip": lambda ecg: {
        "data": {
            "trial": cells(ecg.T),
            "time": cells(TIME),
            "label": cells(*"abcd"),
            "fsample": 500,
        }
    },
    "BIOPAC": lambda ecg: {
        "data": np.c_[TIME % 1, ecg / 1000],
        "labels": ["P   ", "ECG1", "ECG2", "ECG3", "ECG4"],
        "units": ["mmHg", *["mV"] * 4],
        "isi": 2,
        "isi_units": "ms",
    },
    "LabChart": lambda ecg: {
        "data": ecg.T.ravel() / 1e6,
        "titles": ["off", "Ch1", "Ch2", "Ch3", "Ch4"],
        "datastart": [-1, 1, 5001, 10001, 15001],
        "dataend": [-1, 5000, 10000, 15000, 20000],
        "samplerate": [0, 500, 500, 500, 500],
    },
}


@pytest.mark.parametrize("form", MATLAB_FORMS)
def test_matlab_arrays_are_read(tmp_path, read, ecg, form):
    scipy.io.savemat(tmp_path / "a.mat", MATLAB_FORMS[form](ecg), do_compression=True)
    assert_allclose(read(tmp_path / "a.mat"), ecg)


def test_matlab_of_version_7_3_is_read(tmp_path, read, ecg):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in ("ecg", ecg.T), ("fs", [[500.0]]):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_allclose(read(path), ecg)


def test_an_acq_file_gives_the_leads_that_bioread_finds(saved, read, ecg, monkeypatch):
    path = saved(bytes(100), "a.acq")
    with pytest.raises(FetalbeatError, match="no AcqKnowledge file"):
        read(path)
    channels = [
        SimpleNamespace(name="EDA", units="microsiemens", samples_per_second=500, data=TIME % 1),
        SimpleNamespace(name="ECG100C", units="mV", samples_per_second=500, data=ecg[:, 0] / 1000),
    ]
    monkeypatch.setattr("bioread.read", lambda _: SimpleNamespace(channels=channels))
    assert_allclose(read(path), ecg[:, :1])


def test_a_matlab_array_without_a_rate_asks_for_one(tmp_path, read, ecg):
    scipy.io.savemat(tmp_path / "a.mat", {"val": ecg.T}, format="4")
    with pytest.raises(FetalbeatError, match="--fs"):
        read(tmp_path / "a.mat")
    assert_allclose(read(tmp_path / "a.mat", fs=500), ecg)


def test_matlab_files_that_cannot_be_read_say_why(tmp_path, saved, ecg):
    with pytest.raises(FetalbeatError, match="cut short"):
        read_recording(saved(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "a.mat"))
    scipy.io.savemat(tmp_path / "b.mat", {"ecg": ecg})
    with pytest.raises(FetalbeatError, match="cut short"):
        read_recording(saved((tmp_path / "b.mat").read_bytes()[:900], "b.mat"))
    scipy.io.savemat(tmp_path / "c.mat", {"note": "none"})
    with pytest.raises(FetalbeatError, match="no matrix"):
        read_recording(tmp_path / "c.mat")
