import os
import subprocess
import sys

import pytest
import typer

from fetalbeat.cli import app
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output, check_destination, make_folder


@pytest.fixture
def intervals(tmp_path):
    path = tmp_path / "intervals.txt"
    path.write_text("400\n410\n405\n" * 40)
    return path


def test_every_command_shows_an_example_of_itself():
    for name, command in typer.main.get_command(app).commands.items():
        assert f"fetalbeat {name}" in command.epilog


def test_without_arguments_it_shows_its_help(cli):
    shown = cli().stdout
    assert shown == cli("--help").stdout and "...\n" not in shown.partition("Commands:")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("detct", "detect"),
        ("detect a.edf", "--output"),
        ("detect a.edf -o b.csv --fs fast", "--fs"),
        ("hrv a.csv --jsn", "--json"),
    ],
)
def test_a_slip_in_the_arguments_gets_one_line(cli, arguments, cause):
    result = cli(*arguments.split(), check=False)
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: ") and cause in line and "--help" in line
    assert (result.returncode, result.stdout) == (2, "")


def test_a_code_page_that_lacks_a_letter_still_gets_the_table(cli, intervals):
    assert "RMSSD" in cli("hrv", intervals, env={**os.environ, "PYTHONIOENCODING": "ascii"}).stdout


def test_a_closed_pipe_ends_a_command_quietly(intervals):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = subprocess.run(
            [sys.executable, "-m", "fetalbeat", "hrv", intervals, "--json"],
            stdout=pipe,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONUNBUFFERED": ""},
        )
    assert result.returncode == 1 and b"rror" not in result.stderr


@pytest.mark.parametrize("command", ["detect", "export", "report", "validate", "demo"])
def test_an_impossible_output_is_refused_before_the_input_is_read(cli, intervals, command):
    output = intervals / ("out.html" if command == "report" else "out.csv")
    result = cli(command, intervals.with_name("absent.edf"), "-o", output, check=False)
    assert result.stderr == f"error: {intervals} is not a folder: choose another place\n"


def test_a_folder_that_is_forbidden_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    for attempt in (check_destination, make_folder):
        with pytest.raises(FetalbeatError, match="no permission to write in") as refusal:
            attempt(tmp_path / "new" / "out")
        assert f"{tmp_path}:" in str(refusal.value)


def test_an_interrupted_output_leaves_the_old_file_and_no_scratch(intervals):
    before = intervals.read_text()
    with pytest.raises(KeyboardInterrupt), atomic_output(intervals) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert intervals.read_text() == before and os.listdir(intervals.parent) == [intervals.name]
