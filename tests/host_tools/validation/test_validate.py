import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from fetalbeat import simulate
from fetalbeat.api.validation import write_validation
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats, Heart
from fetalbeat.validation.run import score, validate
from fetalbeat.validation.tables import remarks, tables

QUICK = {"methods": "ibrahimy", "jobs": 1}


@pytest.fixture(scope="module")
def simulation():
    return simulate(duration_s=30, seed=1, leads=2, fetal_uv=60, noise_uv=2)


@pytest.fixture(scope="module")
def saved(tmp_path_factory, simulation):
    folder = tmp_path_factory.mktemp("saved")
    simulation.save(folder / "one.edf")
    simulate(duration_s=20, seed=2, leads=2, fetal_uv=60, noise_uv=2).save(folder / "two.edf")
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "records")


def test_the_command_scores_in_parallel_and_goes_on_past_an_unreadable_record(cli, folder):
    (folder / "broken.edf").write_bytes(b"0       no header")
    outputs = [f"-o{folder.parent / f'scores.{kind}'}" for kind in ("csv", "json", "html")]
    done = cli("validate", folder, "--method", "ibrahimy,gaikwad", "--jobs", 2, "--json", *outputs)
    printed = json.loads(done.stdout)
    assert list(printed["methods"]) == ["ibrahimy", "gaikwad"]
    records = printed["methods"]["ibrahimy"]["records"]
    assert [record["record"] for record in records] == ["one", "two"]
    assert records[0]["fetal"]["f1"] == validate(folder / "one.edf", **QUICK).overall().f1 > 90
    assert [failure["record"] for failure in printed["failures"]] == ["broken"]
    assert "Not scored: broken" in done.stderr

    assert json.loads((folder.parent / "scores.json").read_text()) == printed
    first = next(csv.DictReader((folder.parent / "scores.csv").read_text().splitlines()))
    assert float(first["f1"]) == pytest.approx(records[0]["fetal"]["f1"], abs=1e-4)
    assert (folder.parent / "scores.html").read_text().count("data:image/png") == 4


def test_each_lead_is_scored_as_if_it_had_been_chosen(saved):
    results = validate(saved / "one.edf", each_lead=True, **QUICK).results
    assert len(results) == 2
    assert results[1].score() == validate(saved / "one.edf", leads=[2], **QUICK).overall()
    assert results[1].score() != results[0].score()


def test_a_record_without_a_reference_gets_a_success_rate_alone(folder):
    (folder / "one.beats.csv").unlink()
    validation = validate(folder, **QUICK)
    alone, scored = (result.score() for result in validation.results)
    assert alone.f1 is None
    assert alone.success_rate > 90
    assert validation.overall().f1 == scored.f1
    assert "No reference: one" in remarks(validation)


@pytest.mark.parametrize("beats", ["x.fbl", "x.csv", "x.qrs", "x.atr"])
@pytest.mark.parametrize("reference", ["one.beats.csv", "one.edf", "true.fqrs"])
def test_a_log_or_beat_file_is_scored_against_a_reference(folder, simulation, beats, reference):
    fetal = simulation.truth.fetal
    rr_ms = np.append(np.nan, fetal.rr_ms[11:])
    late = Heart(time_s=fetal.time_s[10:], rr_ms=rr_ms, quality=fetal.quality[10:])

    write_beats(replace(simulation.truth, fetal=late), folder / beats)
    write_beats(simulation.truth, folder / "true.fqrs")
    overall = validate(folder / beats, reference=folder / reference).overall()
    assert (overall.false_negatives, overall.ppv) == (10, 100)
    assert overall.rr_error_ms < 0.5


def test_beats_given_as_sample_numbers_take_their_rate_and_are_flagged_without(folder, simulation):
    np.savetxt(folder / "peaks.txt", simulation.truth.fetal.time_s * 500, "%.0f")
    sources = {"sources": folder / "peaks.txt", "reference": folder / "one.beats.csv"}
    assert "check --fs" in validate(**sources, units="ms").results[0].note
    with_rate = validate(**sources, fs=500)
    assert (with_rate.overall().f1, with_rate.results[0].note) == (100, "")


def test_a_folder_of_beat_files_is_paired_with_references_by_name(saved, simulation, tmp_path):
    write_beats(simulation.truth, tmp_path / "one.qrs")
    write_beats(simulation.truth, tmp_path / "two.csv")
    same, other = validate(tmp_path, reference=saved, jobs=1).results
    assert same.score().f1 == 100
    assert other.score().f1 < 60


def test_annotations_may_mark_the_mother(folder, simulation):
    (folder / "one.beats.csv").unlink()
    samples = np.rint(simulation.truth.maternal.time_s * 250).astype(int)
    wfdb.wrann("one", "qrs", samples, ["N"] * len(samples), fs=250, write_dir=str(folder))
    validation = validate(folder / "one.edf", heart="maternal", **QUICK)
    assert validation.overall(heart="maternal").f1 > 95
    assert validation.overall().f1 is None


def test_the_challenges_faulty_and_copied_records_are_named(folder, simulation):
    milliseconds = "\n".join(f"{1000 * time_s:.0f}" for time_s in simulation.truth.fetal.time_s)
    for name in ("a03", "a33"):
        shutil.copy(folder / "one.edf", folder / f"{name}.edf")
        (folder / f"{name}.fqrs.txt").write_text(milliseconds)
    validation = validate(folder, **QUICK)
    assert validation.results[0].score().f1 == validation.results[2].score().f1
    assert {"A copy of part of adfecgdb: a03", "Faulty annotations: a33"} < set(remarks(validation))


def test_hrv_errors_are_percentages_of_the_reference():
    truth = simulate(duration_s=180, seed=3, decelerations_per_hour=0).truth
    rr_ms = truth.fetal.rr_ms
    wider = replace(truth.fetal, rr_ms=rr_ms + 0.1 * (rr_ms - np.nanmean(rr_ms)))
    overall = score(replace(truth, fetal=wider), truth).overall()
    errors = overall.sdnn_error_percent, overall.rmssd_error_percent, overall.stv_error_percent
    assert errors == pytest.approx((10, 10, 10))
    assert overall.mean_hr_error_percent < 0.1


@pytest.mark.parametrize("kind", ["csv", "json", "html"])
def test_no_beats_at_all_give_every_kind_of_output(kind, tmp_path):
    validation = score(Beats(duration_s=0, name="nothing"), Beats(duration_s=0))
    write_validation(validation, tmp_path / f"scores.{kind}")
    assert "nothing" in (tmp_path / f"scores.{kind}").read_text()
    assert tables(validation)[0].rows[0] == ["nothing", "0", "0"]


def test_a_name_stays_text_in_a_page_and_a_spreadsheet(simulation, tmp_path):
    validation = score(replace(simulation.truth, name="=1+1<b>"), simulation.truth)
    for kind in ("csv", "html"):
        write_validation(validation, tmp_path / f"scores.{kind}")
    assert ",'=1+1<b>," in (tmp_path / "scores.csv").read_text()
    assert "=1+1&lt;b&gt;" in (tmp_path / "scores.html").read_text()


def test_scores_never_replace_a_reference(folder):
    with pytest.raises(FetalbeatError, match="is an input"):
        write_validation(validate(folder / "one.edf", **QUICK), folder / "one.beats.csv")


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("missing", {}, "does not exist"),
        ("..", {}, "holds no recordings"),
        ("one.beats.csv", {}, "--reference"),
        (".", {"reference": "one.beats.csv"}, "give a folder as its reference"),
        ("one.edf", {"reference": "cut.qrs"}, "cut short"),
        ("one.edf", {"reference": "years.fqrs.txt"}, "the limit is"),
        ("rr.txt", {"reference": "one.beats.csv"}, "no beat times"),
        ("one.edf", {"methods": "other"}, "unknown method"),
        ("one.edf", {"tolerance_ms": 0}, "tolerance"),
        ("one.edf", {"jobs": 0}, "1 or more"),
        (".", {"leads": "Chest"}, "the other 1 failed too"),
    ],
)
def test_bad_input_is_refused_with_its_cause(folder, monkeypatch, source, options, cause):
    monkeypatch.chdir(folder)
    (folder / "rr.txt").write_text("430\n425\n440\n" * 20)
    (folder / "years.fqrs.txt").write_text("400\n99999999999\n")
    (folder / "cut.qrs").write_bytes(b"\x01\x04\x01")
    with pytest.raises(FetalbeatError, match=cause):
        validate(source, **QUICK | options)


def test_nifecgdb_gives_maternal_sensitivity_alone(data):
    validation = validate(data / "nifecgdb" / "ecgca102.edf", **QUICK)
    mother = validation.overall(heart="maternal")
    assert mother.sensitivity > 95
    assert mother.ppv is validation.overall().sensitivity is None
