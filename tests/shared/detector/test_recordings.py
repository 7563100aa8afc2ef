import numpy as np
import pytest

from benchmarks.method.signals import counts_of, recording_of, unit_noise
from fetalbeat import detect, read_recording, score, validate
from fetalbeat.validation.records import read_beat_file


@pytest.mark.parametrize(
    ("database", "each_lead", "least_f1"),
    [("adfecgdb", False, 99.3), ("adfecgdb", True, 98.6), ("cinc2013", False, 98.7)],
)
def test_the_scores_on_public_recordings_hold(data, database, each_lead, least_f1):
    scores = validate(data / database, each_lead=each_lead, jobs=1).overall()

    assert scores.f1 >= least_f1
    if not each_lead:
        assert scores.sensitivity_overlapping >= scores.sensitivity_clear - 2
    if (database, each_lead) == ("adfecgdb", False):
        assert scores.rr_error_ms <= 1


def test_pregnancies_give_a_rate_on_the_abdomen_and_none_on_the_chest(data):
    abdomen = validate(data / "nifecgdb", jobs=1)
    chest = validate(data / "nifecgdb", leads=["Thorax_1", "Thorax_2"], jobs=1)

    assert abdomen.overall(heart="maternal").sensitivity >= 99
    assert abdomen.overall().success_rate >= 95
    assert chest.overall().success_rate <= 1


@pytest.mark.parametrize("first", range(6))
def test_a_weak_bigeminy_in_step_with_her_is_not_shown_at_her_rate(data, first):
    """Its intervals are about 310 and 490 ms, and every other beat lies beneath hers."""
    leads = list(range(first + 1, 25, 6))
    found = detect(read_recording(data / "ninfea" / "9.edf", leads=leads))

    assert len(found.maternal) > 10
    assert not np.any(found.fetal.rr_ms > 600)


def test_an_arrhythmia_is_followed(data):
    beats = detect(read_recording(data / "nifeadb" / "ARR_07"))
    rr_ms = beats.fetal.rr_ms

    assert np.nansum(rr_ms) >= 0.95 * 1000 * beats.duration_s
    assert np.sum(np.abs(np.diff(rr_ms)) > 100) > 100


@pytest.mark.parametrize(("record", "stretch"), [("r04", 1), ("r10", 4)])
def test_a_mother_whom_motion_hides_is_not_taken_for_the_fetus(data, record, stretch):
    counts = counts_of(read_recording(data / "adfecgdb" / f"{record}.edf"))
    motion = np.array_split(unit_noise(data, "em"), 5)[stretch][: len(counts)]
    found = detect(recording_of(counts + 100 * motion))
    truth = read_beat_file(data / "adfecgdb" / f"{record}.edf.qrs")

    assert score(found, truth).overall().false_positives <= 40  # r10's reference lacks 27 beats


def test_a_mother_with_a_narrow_qrs_is_not_displaced_by_motion_and_shown_as_the_fetus(data):
    counts = counts_of(read_recording(data / "cinc2013" / "a18.hea"))
    motion = unit_noise(data, "em")[26 * len(counts) :][: len(counts)]
    found = detect(recording_of(counts + 25 * motion))

    assert np.sum(found.fetal.rr_ms > 470) <= 3  # the fetus keeps near 400 ms
