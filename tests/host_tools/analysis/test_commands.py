import json
import subprocess
import sys

import pytest
from pytest import approx

from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats, Heart
from fetalbeat.simulator import simulate


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("analysis") / "hour.fbl"
    write_beats(simulate(duration_s=3600, seed=1, fetal_bpm=135, maternal_bpm=80).truth, path)
    return path


def test_hrv_prints_the_same_figures_as_json_and_as_a_table(cli, log):
    options = "--window", 1200, "--pnn-ms", 5, "--artefact-percent", 25
    found = json.loads(cli("hrv", log, *options, "--json").stdout)
    assert found["maternal"]["mean_hr_bpm"] == approx(80, abs=3)
    assert found["fetal"]["min_hr_bpm"] < 135 < found["fetal"]["max_hr_bpm"]
    assert [window["start_s"] for window in found["windows"]] == [0, 1200, 2400]
    table = " ".join(cli("hrv", log, *options).stdout.split())
    assert f"SDNN (ms) {found['fetal']['sdnn_ms']:.2f} {found['maternal']['sdnn_ms']:.2f}" in table
    assert f"0:40:00 {found['windows'][2]['fetal']['intervals']}" in table
    assert "artefact limit 25 %; pNNx at 5 ms" in table


def test_ctg_prints_the_same_figures_as_json_and_as_a_table(cli, log):
    options = "--guideline", "nichd", "--weeks", 30
    found = json.loads(cli("ctg", log, *options, "--json").stdout)
    assert (found["baseline_bpm"], found["weeks"], found["reactivity"]) == (135, 30, "reactive")
    assert found["signal_loss_percent"] < 1
    assert found["events"][0].keys() >= {"kind", "start_s", "end_s"}
    table = " ".join(cli("ctg", log, *options).stdout.split())
    assert f"Short-term variation (ms) {found['stv_ms']:.2f}" in table
    assert table.count("acceleration 0:") == found["accelerations"]


def test_describing_a_log_does_not_wait_for_numba(log):
    script = "import sys, fetalbeat as f; f.ctg(f.read_beats(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, log], text=True).split()
    assert "scipy" in loaded and "numba" not in loaded


def test_ctg_adds_its_curves_on_request(cli, log):
    found = json.loads(cli("ctg", log, "--curves").stdout)
    assert (len(found["trace_bpm"]), len(found["average_bpm"])) == (14_400, 1440)
    assert found["floating_baseline_bpm"][7200] == approx(found["baseline_bpm"], abs=3)


@pytest.mark.parametrize("command", ["hrv", "ctg"])
@pytest.mark.parametrize("content", ["empty", "mother alone", "three beats"])
def test_a_log_with_next_to_nothing_gets_a_clear_result(cli, tmp_path, beats_of, command, content):
    beats = {
        "empty": Beats(duration_s=0),
        "mother alone": beats_of([800, 810] * 100, fetal=Heart()),
        "three beats": beats_of([430, 432], maternal=Heart()),
    }[content]
    write_beats(beats, tmp_path / "log.fbl")
    result = cli(command, tmp_path / "log.fbl")
    label = "Mean rate" if command == "hrv" else "Baseline"
    assert f"{label} (bpm) not enough data" in " ".join(result.stdout.split())
    assert ("holds no fetal" in result.stderr) == (content != "three beats")
