from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.write.edf import write_recording
from fetalbeat.model import Mark, Recording
from fetalbeat_core.units import INVALID

TIME_S = np.arange(5000) / 500
SMALL_UV = 10 * np.sin(2 * np.pi * 30 * TIME_S)


def recording(*leads_uv, name="Abdomen", start=None):
    counts = np.rint(10 * np.column_stack(leads_uv))
    frames = np.where(np.isnan(counts), INVALID, counts).astype(np.int32)
    return Recording(
        name="test",
        leads=tuple(f"{name} {number + 1}" for number in range(len(leads_uv))),
        frames=len(frames),
        blocks=lambda: iter(np.array_split(frames, 7)),
        start=start,
    )


def read_uv(path):
    with pyedflib.EdfReader(str(path)) as reader:
        return [reader.readSignal(lead) for lead in range(reader.signals_in_file)]


@pytest.mark.parametrize("ending", ["edf", "bdf"])
def test_a_small_signal_is_exact_on_any_offset(tmp_path, ending):
    leads = [SMALL_UV + offset for offset in (0, -312_345.6, 838_000)]
    write_recording(recording(*leads), tmp_path / f"a.{ending}")
    np.testing.assert_allclose(read_uv(tmp_path / f"a.{ending}"), np.round(leads, 1), atol=1e-6)


def test_a_drift_of_30_mv_leaves_steps_of_half_a_microvolt(tmp_path):
    lead = SMALL_UV + 3000 * TIME_S
    write_recording(recording(lead), tmp_path / "a.edf")
    np.testing.assert_allclose(read_uv(tmp_path / "a.edf")[0], lead, atol=0.3)


def test_a_drift_too_wide_for_edf_is_filtered_out_and_kept_whole_by_bdf(tmp_path, caplog):
    lead = SMALL_UV + 300_000 + 10_000 * TIME_S
    write_recording(recording(lead), tmp_path / "a.bdf")
    assert not caplog.text
    np.testing.assert_allclose(read_uv(tmp_path / "a.bdf")[0], lead, atol=0.051)
    write_recording(recording(lead), tmp_path / "a.edf")
    assert ".bdf" in caplog.text
    assert edfio.read_edf(tmp_path / "a.edf").signals[0].prefiltering == "HP:0.5Hz"
    settled = read_uv(tmp_path / "a.edf")[0][2500:]
    np.testing.assert_allclose(settled - settled.mean(), SMALL_UV[2500:], atol=0.6)


def test_missing_samples_and_the_last_second_s_filling_are_the_digital_minimum(tmp_path):
    lead = SMALL_UV[:1200].copy()
    lead[100:200] = np.nan
    write_recording(recording(lead, lead * np.nan), tmp_path / "a.edf")
    partly, wholly = edfio.read_edf(tmp_path / "a.edf").signals
    missing = np.flatnonzero(partly.digital == partly.digital_min)
    np.testing.assert_array_equal(missing, np.r_[100:200, 1200:1500])
    assert (wholly.digital == wholly.digital_min).all()


def test_crowded_and_late_annotations_are_all_kept(tmp_path):
    marks = [Mark(kind="fetal", time_s=time_s) for time_s in (*np.arange(400) / 2000, 11.5)]
    write_recording(recording(SMALL_UV), tmp_path / "a.edf", annotations=marks)
    onsets = [note.onset for note in edfio.read_edf(tmp_path / "a.edf").annotations]
    assert onsets == [mark.time_s for mark in marks]


def test_names_and_dates_that_the_header_cannot_hold_do_not_lose_the_waveform(tmp_path):
    odd = recording(SMALL_UV, name="Bauch über dem Nabel", start=datetime(1970, 1, 1))
    write_recording(odd, tmp_path / "a.edf")
    assert edfio.read_edf(tmp_path / "a.edf").labels == ("Bauch uber dem N",)


def test_another_extension_is_refused(tmp_path):
    with pytest.raises(FetalbeatError, match=r"\.edf or \.bdf"):
        write_recording(recording(SMALL_UV), tmp_path / "a.wav")
