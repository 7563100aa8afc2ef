import numpy as np
import pytest

from benchmarks.recordings import frames_of, holding
from fetalbeat import detect, simulate
from fetalbeat.board.emulators.programs import has_micropython
from fetalbeat.board.emulators.rp2040.pico import find_firmware, flash_contents
from fetalbeat.board.emulators.runtimes import run_script
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat.files.write import write_beats
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS
from fetalbeat_core.units import FULL_SCALE, INVALID

needs_micropython = pytest.mark.skipif(not has_micropython(), reason="needs the extra 'emulate'")
BYTECODE_RUNTIMES = ("micropython", "ulab")


def simulated():
    return simulate(duration_s=16, fetal_uv=60, mains_uv=20).recording


def full_scale():
    """ECG that reaches the rails, then the worst that a converter can give."""
    recording = simulated()
    frames = np.clip(frames_of(recording) * 4000, -FULL_SCALE, FULL_SCALE)
    rng = np.random.default_rng(0)
    frames[5000:6000] = rng.choice([-FULL_SCALE, FULL_SCALE, INVALID], (1000, 4))
    frames[6000:7000] = np.where(np.arange(1000) % 20 < 10, FULL_SCALE, -FULL_SCALE)[:, None]
    return holding(recording, frames)


@pytest.fixture
def recording(request):
    if request.param == "real":
        real = read_recording(request.getfixturevalue("data") / "adfecgdb/r01.edf")
        return holding(real, frames_of(real)[:8000])
    return simulated() if request.param == "simulated" else full_scale()


@needs_micropython
@pytest.mark.parametrize(
    ("method", "recording"),
    [(DEFAULT_METHOD, "simulated"), (DEFAULT_METHOD, "full-scale")]
    + [(method, "real") for method in METHODS],
    indirect=["recording"],
)
def test_every_runtime_writes_the_same_bytes(method, recording, tmp_path):
    """The published methods meet simulated and full-scale signals in their own tests."""
    if method != DEFAULT_METHOD:
        recording = holding(recording, frames_of(recording)[3000:7000])
    files = {}
    for runtime in ("cpython", *BYTECODE_RUNTIMES):
        beats = detect(recording, method=method, runtime=runtime)
        for suffix in (".csv", ".fbl"):
            write_beats(beats, tmp_path / f"beats{suffix}")
        files[runtime] = [path.read_bytes() for path in sorted(tmp_path.iterdir())]

    assert len(beats.fetal) + len(beats.maternal) >= 3
    assert files["micropython"] == files["ulab"] == files["cpython"]


@needs_micropython
def test_the_command_line_runs_each_runtime(cli, tmp_path):
    simulate(duration_s=8, leads=1).save(tmp_path / "ecg.edf")
    write_beats(detect(tmp_path / "ecg.edf"), tmp_path / "cpython.csv")
    for runtime in BYTECODE_RUNTIMES:
        cli("detect", "ecg.edf", "-o", f"{runtime}.csv", "--runtime", runtime, cwd=tmp_path)
        assert (tmp_path / f"{runtime}.csv").read_bytes() == (tmp_path / "cpython.csv").read_bytes()


@needs_micropython
@pytest.mark.parametrize("runtime", BYTECODE_RUNTIMES)
def test_a_crash_is_never_taken_for_the_end(runtime, tmp_path):
    (tmp_path / "main.py").write_text("steps = (print(1 // n) for n in (1, 0))")
    lines = run_script(runtime, tmp_path)

    assert next(lines) == b"1\n"
    with pytest.raises(FetalbeatError, match="ZeroDivisionError"):
        next(lines)


def test_an_unknown_runtime_is_refused_with_all_the_known_ones():
    with pytest.raises(FetalbeatError, match="choose from cpython, micropython, ulab, rp2040"):
        detect(simulated(), runtime="pypy")


def test_a_missing_or_wrong_firmware_image_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("FETALBEAT_UF2", str(tmp_path))
    with pytest.raises(FetalbeatError, match=r"no UF2 image .*micropython\.org"):
        find_firmware()
    (tmp_path / "pico.uf2").write_bytes(bytes(512))
    with pytest.raises(FetalbeatError, match="not a UF2 image for the RP2040"):
        flash_contents(find_firmware())
