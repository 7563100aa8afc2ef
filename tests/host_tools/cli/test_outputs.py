import os
import sys
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb

from fetalbeat import cli as command_line
from fetalbeat import simulate, write_beats
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output, check_destination
from fetalbeat.files.write import ENDINGS
from fetalbeat.model import Activity
from fetalbeat_core.log.writer import LogWriter

TRUTH = simulate(duration_s=20).truth


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """The command line within this process, in a folder with an RR list. It gives the error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("logging.Logger.addHandler", lambda *_: None)
    (tmp_path / "rr.txt").write_text("400\n410\n405\n" * 9)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["fetalbeat", *line.split()])
        with pytest.raises(SystemExit) as end:
            command_line.main()
        error = capsys.readouterr().err
        return error if end.value.code else ""

    return run


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("source", ["toco", "ehg"])
def test_an_earlier_output_may_be_replaced(tmp_path, ending, source):
    activity = Activity(source=source, values=np.arange(20.0) - 1, step_s=1)
    write_beats(replace(TRUTH, activity=activity), path := tmp_path / f"out{ending}")
    check_destination(path)


def annotate(path, fs):
    wfdb.wrann(path.stem, "fqrs", np.array([9, 900]), ["N", "N"], fs=fs, write_dir=path.parent)


def log_of_a_board(path):
    writer = LogWriter(None)
    path.write_bytes(writer.header({"board": "e66038b7"}) + writer.take(2000, last=True))


FOREIGN = {
    "a.edf": lambda path: edfio.Edf([edfio.EdfSignal(np.arange(9.0), 9)]).write(path),
    "a.fqrs": lambda path: annotate(path, None),
    "b.fqrs": lambda path: annotate(path, 2000),
    "a.fbl": log_of_a_board,
    "ecg.csv": lambda path: path.write_text("t,a\n0,1.5\n0.002,2.5\n"),
    "ctg.csv": lambda path: path.write_text("time_s,fhr_bpm,mhr_bpm\n0,140,80\n"),
    "marks.csv": lambda path: path.write_text("time_s,source,rr_ms,quality\n0.4,fetal,,100\n"),
    "a.fqrs.txt": lambda path: path.write_text("355\n794\n"),
    "wide.txt": lambda path: path.write_text("400.0\n410.0\n", "utf-16"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_what_others_wrote_needs_force(tmp_path, run, name):
    FOREIGN[name](path := tmp_path / name)
    before = path.read_bytes()
    assert f"{name} may be a recording" in run(f"export rr.txt -o {name}")
    assert path.read_bytes() == before
    assert not run(f"export rr.txt -o {name} --force") and path.read_bytes() != before


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("detect a.edf -o x.csv", "x.csv"),
        ("report rr.txt -o x.html", "x.html"),
        ("validate . -o x.csv", "x.csv"),
        ("simulate -o x.edf", "x.edf"),
        ("simulate -o x.edf", "x.beats.csv"),
    ],
)
def test_every_command_spares_a_recording(tmp_path, run, line, name):
    (tmp_path / name).write_text("1,2\n3,4\n")
    assert "--force" in run(line)


def test_force_does_not_replace_the_input(run):
    assert "is an input" in run("export rr.txt -o rr.txt --force")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_output_keeps_its_links_and_stays_private_throughout(tmp_path, link):
    (target := tmp_path / "private.csv").write_text("old")
    target.chmod(0o640)
    link(target, latest := tmp_path / "latest.csv")
    with atomic_output(latest) as scratch:
        assert not scratch.stat().st_mode & 0o007
        scratch.write_text("new")
    assert latest.samefile(target) and len(os.listdir(tmp_path)) == 2
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        with atomic_output(pipe) as scratch:
            scratch.write_text("new")
        assert reader.read() == "new" and pipe.is_fifo()


def test_a_lack_of_memory_is_named_and_no_file_is_blamed(tmp_path, run, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("pymatreader.whosmat", fail)
    (tmp_path / "a.mat").write_text("MATLAB")
    assert run("hrv a.mat").startswith("error: the memory ran out")


def test_a_name_that_is_too_long_is_named(tmp_path):
    with pytest.raises(FetalbeatError, match="shorter name"), atomic_output(tmp_path / ("n" * 300)):
        pass


def test_the_start_of_a_recording_can_be_given(tmp_path, run):
    assert not run("export rr.txt -o x.edf --start 2026-03-01T08:30")
    assert str(edfio.read_edf(tmp_path / "x.edf").starttime) == "08:30:00"
    assert "--start" in run("export rr.txt -o x.edf --start noon")
