"""Today's host with an earlier release's firmware, and the other way round."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import contextmanager

import pytest

from benchmarks import PROJECT
from fetalbeat import simulate
from fetalbeat.board.link.client import connect, stop_recording
from fetalbeat.board.link.logs import download, erase
from fetalbeat.board.link.selftest import selftest
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log
from fetalbeat.files.write import write_beats

RELEASES = {"0.1.0": "7331d73", "0.2.0": "faa19d7"}
FOLDERS = ("shared", "device", "host_tools")
OLD_HOST = """
import sys, fetalbeat
(path,) = fetalbeat.download("logs", port=sys.argv[1])
beats = fetalbeat.read_beats(path)
fetalbeat.write_beats(beats, "old.csv")
print(fetalbeat.__file__, beats.start, fetalbeat.erase(port=sys.argv[1]), sep="\\n")
"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """The environment in which Python finds a release, and a recording beside it."""
    command = ["git", "-C", PROJECT, "archive", RELEASES[request.param], *FOLDERS]
    archive = shutil.which("git") and subprocess.run(command, capture_output=True).stdout
    if not archive:
        pytest.skip("needs git and the project's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = lambda member, path: member
        files.extractall(folder)
    simulate(duration_s=20, leads=1).save(folder / "ecg.edf")
    path = os.pathsep.join(str(folder / name) for name in FOLDERS)
    return folder, {**os.environ, "PYTHONPATH": path}


@contextmanager
def emulating(recording, flash, env=None):
    command = [sys.executable, "-m", "fetalbeat", "emulate", recording, "--flash", flash]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def test_the_old_host_downloads_reads_and_erases_a_new_log(release, tmp_path):
    folder, env = release
    with emulating(folder / "ecg.edf", tmp_path / "flash") as port:
        stop_recording(port=port)
        command = [sys.executable, "-c", OLD_HOST, port]
        old = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert not old.stderr
    source, start, erased = old.stdout.splitlines()
    beats = read_log(tmp_path / "logs/virtual-00001.fbl")
    write_beats(beats, tmp_path / "new.csv")

    assert source.startswith(str(folder)) and erased == "[1]"
    assert beats.activity and beats.start and start == str(beats.start) and len(beats.maternal) > 10
    assert (tmp_path / "old.csv").read_text() == (tmp_path / "new.csv").read_text()


def test_the_new_host_downloads_from_the_old_firmware(release, tmp_path):
    folder, env = release
    with emulating(folder / "ecg.edf", tmp_path / "flash", env) as port:
        with connect(port) as board:
            assert board.status().hours_left > 24
        with pytest.raises(FetalbeatError, match="update it with fetalbeat deploy"):
            selftest(port=port)
        (path,) = download(tmp_path, port=port)
        assert erase(port=port) == [1]
    assert len(read_log(path).maternal) > 10
