"""`fetalbeat report` and `fetalbeat export`, as a user runs them."""

import pytest

from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats


@pytest.fixture
def log(hour, tmp_path):
    write_beats(hour, tmp_path / "night.fbl")
    return tmp_path / "night.fbl"


def test_a_log_becomes_a_report_with_the_options_given(cli, log, tmp_path, words):
    output = tmp_path / "new" / "night.pdf"
    options = "--cm-per-min", 3, "--guideline", "nichd", "--weeks", 31, "--note", "=1+1"
    assert cli("report", log, "-o", output, *options).stdout == f"Wrote {output}.\n"
    text = words(output)
    for part in ("night Start Sat", "3 cm/min, 30 bpm/cm", "NICHD", "31 weeks", "Note =1+1"):
        assert part in text


def test_an_exported_trace_gives_the_same_summary_as_its_log(cli, log, tmp_path, words):
    cli("export", log, "-o", tmp_path / "rates.csv", "--format", "trace")
    cli("report", tmp_path / "rates.csv", "-o", tmp_path / "rates.html", "--name", "Rates")
    text = words(tmp_path / "rates.html")
    for part in ("Rates Length 1 h", "Signal loss 5.0 %", "Accelerations 2", "Decelerations 1"):
        assert part in text


def test_export_writes_the_heart_asked_for(cli, log, hour, tmp_path):
    cli("export", log, "-o", tmp_path / "mother.txt", "--heart", "maternal")
    intervals = (tmp_path / "mother.txt").read_text().split()
    assert list(map(float, intervals)) == hour.maternal.rr_ms[1:].tolist()


def test_an_empty_log_gets_a_clear_result_from_both_commands(cli, tmp_path, words):
    write_beats(Beats(duration_s=0), tmp_path / "a.fbl")
    exported = cli("export", tmp_path / "a.fbl", "-o", tmp_path / "a.csv")
    assert "0 fetal and 0 maternal beats" in exported.stdout
    reported = cli("report", tmp_path / "a.fbl", "-o", tmp_path / "a.html")
    assert "The recording is empty." in reported.stderr
    assert "The recording is empty." in words(tmp_path / "a.html")


@pytest.mark.parametrize(("command", "name"), [("export", "night.fbl"), ("report", "night.html")])
def test_an_input_is_never_replaced(cli, log, command, name):
    path = log.rename(log.with_name(name))
    before = path.read_bytes()
    assert "is an input" in cli(command, path, "-o", path, check=False).stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize("command", ["export", "report"])
def test_a_wrong_ending_is_refused_before_the_input_is_read(cli, tmp_path, command):
    result = cli(command, tmp_path / "absent.fbl", "-o", tmp_path / "a.docx", check=False)
    assert result.returncode == 1
    assert result.stderr.startswith("error: cannot tell the format")
    assert result.stderr.count("\n") == 1
