import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fetalbeat import simulate
from fetalbeat.api.reading import read_beats
from fetalbeat.api.recordings import detect
from fetalbeat.errors import FetalbeatError

SIMULATION = simulate(duration_s=40)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("detect") / "a.edf"
    SIMULATION.save(path)
    return path


def test_both_hearts_are_found_and_progress_is_told():
    shares = []
    beats = detect(SIMULATION.recording, progress=shares.append)
    truth = SIMULATION.truth
    for found, true in ((beats.fetal, truth.fetal), (beats.maternal, truth.maternal)):
        misses_s = abs(found.time_s[:, None] - true.time_s).min(axis=0)
        assert np.mean(misses_s < 0.02) > 0.9
    assert shares == sorted(shares) and shares[-1] == 1 and beats.duration_s == 40


@pytest.mark.parametrize("name", ["beats.csv", "beats.fbl"])
def test_the_command_writes_the_beats_and_names_the_leads(cli, recording, tmp_path, name):
    result = cli("detect", recording, "-o", tmp_path / name, "--leads", "1,abdomen_3")
    assert "took Abdomen_1, Abdomen_3" in result.stderr and result.stdout.startswith("fetal: ")
    written, expected = read_beats(tmp_path / name), read_beats(recording, leads=[1, 3])
    assert_array_equal(written.fetal.time_s, expected.fetal.time_s)
    assert_array_equal(written.fetal.rr_ms, expected.fetal.rr_ms)


def test_the_command_never_replaces_its_input(cli, recording):
    before = recording.read_bytes()
    result = cli("detect", recording, "-o", recording, check=False)
    assert result.returncode and "is an input" in result.stderr
    assert recording.read_bytes() == before


@pytest.mark.parametrize("options", [{"method": "guess"}, {"runtime": "abacus"}])
def test_an_unknown_method_or_runtime_is_refused(recording, options):
    with pytest.raises(FetalbeatError, match="choose from"):
        detect(recording, **options)
