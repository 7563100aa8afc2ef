"""What a report says. The wording is read from the HTML, and the PDF must hold the same."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import wfdb

from fetalbeat.analysis.hrv import hrv
from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Activity, Beats, Heart, Mark, Trace
from fetalbeat.model.activity import activity_from_levels
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat.model.clock import Clock, length
from fetalbeat.report import write_report
from fetalbeat.report.document import compose
from fetalbeat.simulator import simulate
from fetalbeat_core.levels import MOTION

BOTH_FORMATS = pytest.mark.parametrize("report", ["html", "pdf"], indirect=True)


@pytest.fixture
def report(request, tmp_path, words):
    def write(source, **options):
        path = tmp_path / f"report.{getattr(request, 'param', 'html')}"
        write_report(source, path, **options)
        return words(path)

    return write


@pytest.fixture(scope="module", params=["html", "pdf"])
def text_of_hour(request, tmp_path_factory, words, hour):
    path = tmp_path_factory.mktemp("report") / f"hour.{request.param}"
    write_report(hour, path, weeks=36)
    return words(path)


def number_after(label, text):
    return float(re.search(rf"{label} ([\d.]+)", text)[1])


def test_the_summary_gives_what_was_put_into_the_signal(text_of_hour):
    text = text_of_hour
    assert "Start Sat 14 Mar 2026, 23:30 Length 1 h Gestation 36 weeks" in text
    assert number_after("Signal loss", text) == pytest.approx(5, abs=0.1)
    assert number_after("Summary Baseline", text) == pytest.approx(140, abs=2)
    assert number_after("Accelerations", text) == 2
    assert number_after("Decelerations", text) == 1
    assert number_after("Largest fall", text) == pytest.approx(40, abs=5)
    assert number_after("bpm; down to", text) == pytest.approx(100, abs=5)
    assert number_after("Mother's rate", text) == pytest.approx(80, abs=2)
    assert "Non-stress test Reactive" in text
    assert "A deceleration at Sat 23:59, down to" in text
    assert "not a medical device" in text


def test_quality_comes_first_then_the_summary_the_strip_and_variability(text_of_hour):
    text = text_of_hour
    parts = "Signal quality", "Summary", "1 cm/min, 20 bpm/cm", "SDNN", "Fetus: Poincaré plot"
    places = [text.index(part) for part in (*parts, "Fetus: spectrum", "Mother: spectrum")]
    assert places == sorted(places)


def test_marks_and_losses_are_listed_at_their_time_of_day(text_of_hour):
    text = text_of_hour
    assert "Sat 23:34:50 Felt movement" in text
    assert "Sat 23:45:00 3 min Lead off lead 1, 3" in text
    assert re.search(r"Sat 23:4[45]:\d\d 3 min (\d s )?No fetal signal", text)
    assert "Sun 00:10" in text


def test_the_tables_hold_each_heart_s_own_measures(text_of_hour, hour):
    measures = hrv(hour)
    row = f"RMSSD (ms) {measures.fetal.rmssd_ms:.2f} {measures.maternal.rmssd_ms:.2f}"
    assert row in text_of_hour


@BOTH_FORMATS
def test_two_hearts_at_one_rate_are_warned_of_before_any_figure(report, hour):
    text = report(replace(hour, maternal=hour.fetal))
    assert text.index("may be the mother's heart") < text.index("Fetal signal")


def test_damage_and_the_cause_of_a_stop_are_told(report, hour):
    marks = Mark(kind="damage", time_s=900, duration_s=15), Mark(kind="stop", time_s=3600, text="x")
    text = report(replace(hour, marks=marks))
    assert "Parts of the log are damaged" in text
    assert "Recording stopped: x." in text
    on_request = Mark(kind="stop", time_s=3600, text="stopped")
    assert "Recording stopped:" not in report(replace(hour, marks=(on_request,)))


@pytest.mark.parametrize(("depth_bpm", "is_remarked"), [(25, False), (75, True)])
def test_early_decelerations_are_put_first_if_they_are_deep(report, depth_bpm, is_remarked):
    time_s = np.arange(0, 1200, 0.25)
    shape = sum(np.interp(time_s - peak_s, [-45, 0, 45], [0, 1, 0]) for peak_s in (300, 800))
    toco = Activity(source="toco", values=10 + 50 * shape, step_s=0.25)
    bpm = 140 - depth_bpm * shape + 4 * np.sin(time_s)
    text = report(Trace(fetal_bpm=bpm, activity=toco))
    assert "2 early" in text
    assert ("The most serious is at the top 2 decelerations, down to" in text) == is_remarked


def test_brief_losses_of_samples_are_counted_and_only_long_ones_listed(report, hour):
    brief = [Mark(kind="gap", time_s=time_s, duration_s=0.08) for time_s in range(15, 3600, 15)]
    text = report(replace(hour, marks=(Mark(kind="gap", time_s=5, duration_s=2), *brief)))
    assert f"Samples lost {1000 + 239 * 40:,}" in text
    assert re.findall(r"(\S+) (\d+ s) Samples lost", text) == [("23:30:05", "2 s")]


def test_a_flat_hour_is_non_reactive(report):
    assert "Non-reactive For all of the 1 h" in report(Trace(fetal_bpm=np.full(14_400, 140.0)))


@BOTH_FORMATS
def test_a_slow_hour_with_gaps_is_told_first_and_nothing_reassures(report):
    time_s = np.arange(14_400) / 4
    text = report(Trace(fetal_bpm=np.where(time_s % 300 < 235, 80.0, 0)))
    told = "Bradycardia for 58 min 55 s from 0:00, at about 80 bpm; 79 % of it seen."
    assert text.index(told) < text.index("Summary")
    assert "The rate was down at 80 bpm when the fetus was last seen." in text
    assert "Decelerations Cannot tell The fetus was seen for 78 % of the time" in text
    assert number_after("Seen under 110 bpm", text) == 47
    assert "Never" not in text


def test_a_trace_that_ends_in_scraps_says_so(report):
    bpm = np.r_[np.full(9600, 140.0), np.zeros(2000), np.full(40, 140.0), np.zeros(360)]
    assert "The fetus was hardly seen in the last 10 min." in report(Trace(fetal_bpm=bpm))


@pytest.mark.parametrize(
    ("last_bpm", "mother_bpm", "down_bpm"), [(140, 120, None), (75, 120, 75), (140, 90, 90)]
)
def test_a_trace_that_ends_at_the_mother_s_rate_ends_unseen(report, last_bpm, mother_bpm, down_bpm):
    mother = np.full(14_400, float(mother_bpm))
    fetal = np.r_[
        np.full(9360, 140), np.linspace(140, last_bpm, 80), [last_bpm] * 160, mother[9600:]
    ]
    text = report(Trace(fetal_bpm=fetal, maternal_bpm=mother))
    assert re.search(
        r"not seen in the last (19|20) min( \d+ s)?, except at the mother's rate", text
    )
    down = re.findall(r"The rate was down at (\d+) bpm when the fetus was last seen", text)
    assert down == ([str(down_bpm)] if down_bpm else [])


@pytest.fixture(scope="module")
def labour():
    options = {"contractions_per_hour": 18, "decelerations_per_hour": 6}
    return simulate(duration_s=1800, variability=0.6, deceleration_timing="late", **options).truth


def test_contractions_and_timing_are_told_and_never_as_a_pressure(report, labour):
    text = report(labour)
    assert re.search(r"3 decelerations, down to \d+ bpm: 3 late\.", text)
    assert "Contractions 3.0 in 10 min 9 in all" in text
    assert "Tachysystole No" in text
    assert "Reactive It counts only accelerations" in text
    assert "µV; not a pressure" in text
    assert "mmHg" not in text


def test_the_pdf_holds_every_word_of_the_content(tmp_path, words, labour):
    stopped = replace(labour, marks=(Mark(kind="stop", time_s=1800, text="flash full"),))
    write_report(stopped, tmp_path / "a.pdf", note="A note")
    text, content = words(tmp_path / "a.pdf"), compose(stopped, None, "figo", None, None, "A note")
    for part in (
        [
            content.notices,
            [f.text for f in content.findings],
            [content.scale, content.paper.lower.title],
        ],
        [(t.label, t.value, t.unit, t.detail) for t in content.quality + content.figures],
        [
            row
            for table in (*content.tables, *content.rhythm.tables, content.events)
            for row in (table.columns, *table.rows)
        ],
        [(chart.title, chart.caption) for chart in content.charts],
        [[symbol.label for symbol in content.legend], *content.header, *content.rules],
    ):
        assert part and all(part)
        assert [cell for row in part for cell in row if cell not in text] == []


def test_a_hidden_uterine_band_is_told_and_not_drawn(report, labour):
    note = "the filter hides the band"
    text = report(replace(labour, activity=replace(labour.activity, note=note)))
    assert f"Contractions cannot be shown: {note}." in text
    assert "Contractions Cannot tell" in text
    assert "Uterine activity on the electrodes" not in text


@pytest.mark.parametrize("values", [[], [np.nan] * 99, [0.0] * 999, [5.0] * 3, range(9999)])
@pytest.mark.parametrize("source", ["toco", "ehg"])
def test_odd_activity_still_gives_a_report(tmp_path, words, source, values):
    activity = Activity(source=source, values=np.array(values, float), step_s=1)
    write_report(Trace(fetal_bpm=np.full(2400, 140.0), activity=activity), tmp_path / "a.html")
    assert not re.search(r"\b(nan|inf|None)\b", words(tmp_path / "a.html"))


def test_the_guideline_and_the_age_reach_the_rules(report):
    text = report(Trace(fetal_bpm=np.full(2400, 140.0)), guideline="nichd", weeks=30)
    assert "after NICHD, an acceleration is 10 bpm for 10 s" in text


@BOTH_FORMATS
def test_an_empty_log_says_so_and_gives_no_figure(report):
    text = report(Beats(duration_s=0))
    assert "The recording is empty." in text
    assert "bpm" not in text


@BOTH_FORMATS
def test_a_log_without_fetal_beats_shows_the_mother_alone(report, hour):
    text = report(replace(hour, fetal=Heart()))
    assert "No fetal heart rate was found." in text
    assert number_after("Signal loss", text) == 100
    assert "Mother: Poincaré plot" in text
    assert "Summary" not in text
    assert "Fetus: Poincaré plot" not in text


@BOTH_FORMATS
def test_three_beats_are_not_enough_for_any_measure(report):
    fetal, _ = hearts_from_ticks([(2000 + 860 * beat, 0, 90, beat > 0) for beat in range(3)])
    text = report(Beats(fetal=fetal, duration_s=3))
    assert "3 beats" in text
    for label in ("Baseline", "Accelerations", "Short-term variation", "Non-stress test"):
        assert f"{label} Not enough data" in text
    assert "SDNN (ms) not enough data" in text


def test_a_metronome_has_no_spectrum_to_draw(report):
    fetal, _ = hearts_from_ticks([(800 * beat, 0, 90, beat > 0) for beat in range(500)])
    text = report(Beats(fetal=fetal, duration_s=200))
    assert "SDNN (ms) 0.00" in text
    assert "Fetus: spectrum" not in text


@BOTH_FORMATS
def test_a_trace_has_no_beat_to_beat_measures(report):
    text = report(Trace(fetal_bpm=140 + 4 * np.sin(np.arange(4800) / 20)))
    assert "It needs beat times" in text
    assert "Rates coincide Cannot be checked" in text
    assert "RMSSD" not in text


@pytest.mark.parametrize(
    "text", ["<b>x</b>&amp;<img src=x>", "=SUM(A1:A9)", "{{ 7 * 7 }} %s {0}", "Żółć <Привет>"]
)
@BOTH_FORMATS
def test_a_name_or_a_note_stays_text(report, text):
    marks = (Mark(kind="restart", time_s=1, text=text),)
    log = Beats(duration_s=9, name=text, method=text, details={"Board": text}, marks=marks)
    shown = report(log, note=text)
    assert f"{text} Length 9 s Method {text} Board {text} Note {text}" in shown
    assert f"Restart {text}" in shown


@BOTH_FORMATS
def test_text_longer_than_a_page_and_a_broken_file_name_are_set(report):
    marks = (Mark(kind="restart", time_s=1, text="word " * 3000 + "end"),)
    assert "word end" in report(Beats(duration_s=9, name="a\udcff\0b", marks=marks))


@pytest.mark.parametrize("record", range(1001, 1011))
def test_a_labour_trace_is_reported_with_its_signal_loss(data, tmp_path, words, record):
    path = data / "ctu-uhb" / str(record)
    bpm = wfdb.rdrecord(str(path)).p_signal[:, 0]
    write_report(read_beats_or_trace(path), tmp_path / "report.html")
    text, lost = words(tmp_path / "report.html"), 100 * np.mean(bpm == 0)
    assert number_after("Signal loss", text) == pytest.approx(lost, abs=0.06)
    assert ("The fetal signal is missing" in text) == (lost > 20)
    assert number_after("Summary Baseline", text) == pytest.approx(np.median(bpm[bpm > 0]), abs=15)
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.parametrize(
    ("name", "options", "cure"),
    [
        ("a.docx", {}, "end it in .html or .pdf"),
        ("a.pdf", {"cm_per_min": 4}, "choose 1, 2 or 3"),
        ("a.pdf", {"guideline": "mine"}, "figo or nichd"),
    ],
)
def test_a_wrong_choice_names_the_right_ones_and_writes_nothing(tmp_path, name, options, cure):
    with pytest.raises(FetalbeatError, match=cure):
        write_report(Beats(duration_s=9), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("start", "time_s", "shown"),
    [
        (None, 25 * 3600 + 59.6, "25:01:00"),
        (datetime(2026, 3, 14, 9, 26, 53), 7, "09:27:00"),
        (datetime(9999, 12, 31, 23, 59), 61, "Sat 00:00:01"),
    ],
)
def test_the_clock_names_the_day_only_overnight(start, time_s, shown):
    assert Clock(start, time_s).second(time_s) == shown


def test_lengths_round_without_reaching_sixty():
    assert list(map(length, (0, 59.6, 3599.6, 7190))) == ["0 s", "1 min", "1 h", "2 h"]


def test_the_report_says_why_the_uterus_was_unseen(report, hour):
    moving = activity_from_levels([100] * 450 + [MOTION] * 90 + [100] * 360)
    assert "an electrode moved for 10 % of the time" in report(replace(hour, activity=moving))
