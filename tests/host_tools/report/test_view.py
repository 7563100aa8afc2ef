"""The view in a real browser, opened from its file with the network off."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import fetalbeat
from benchmarks.view import DRAWN, pan_ms
from fetalbeat import Beats, FetalbeatError
from fetalbeat.report import view

MINUTE = fetalbeat.simulate(duration_s=60)
DATA = """([name, column]) =>
    Array.from(Bokeh.documents[0].get_model_by_name(name).data[column], y => isNaN(y) ? null : y)"""


def drawn(page, name, column):
    return np.array(page.evaluate(DATA, [name, column]), float)


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    """One minute sixty times over, with a spike of one sample at 40 min and a gap after it."""
    minute = fetalbeat.extract(MINUTE.recording)
    frames = np.concatenate(list(MINUTE.recording.blocks()))
    fetal_uv = np.tile(minute.fetal_uv, (60, 1))
    fetal_uv[2400 * 500, 0], fetal_uv[2401 * 500 : 2402 * 500] = 900, np.nan
    hearts = minute.beats.fetal, minute.beats.maternal
    times_s = [(60 * np.arange(60)[:, None] + heart.time_s).ravel() for heart in hearts]
    waveform = fetalbeat.Waveform(
        fetal_uv=fetal_uv,
        beats=Beats.from_times(*times_s, duration_s=3600),
        recording=replace(MINUTE.recording, frames=len(fetal_uv), blocks=lambda: [frames] * 60),
    )
    path = tmp_path_factory.mktemp("view") / "hour.html"
    view.write_view(waveform, path, view.choose_span(waveform.recording, path), None)
    return waveform, path


def test_an_hour_opens_pans_and_shows_its_true_samples_at_every_scale(visit, hour):
    waveform, path = hour
    page = visit(path)
    page.wait_for_function(DRAWN)
    # The page's own CPU time, which other work on the machine hardly changes.
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy_s():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    before_s = busy_s()
    page.reload()
    page.wait_for_function(DRAWN)
    opened_s = busy_s()
    assert 0 < opened_s - before_s < 3
    frames = len(pan_ms(page))
    assert (busy_s() - opened_s) / frames < 0.1

    lane_uv = page.evaluate("JSON.parse(facts.textContent).panels[1].lane")
    page.get_by_role("button", name="Whole").click()
    expect(page.locator("#shown")).to_have_text("0:00 to 1:00:00")
    outline = drawn(page, "samples1", "y0")
    assert len(outline) < 4000 and np.nanmax(outline) * lane_uv == pytest.approx(900, abs=1)

    page.get_by_role("button", name="2 s").click()
    page.goto(f"{path.as_uri()}#t=2400.5")
    expect(page.locator("#shown")).to_have_text("39:59.5 to 40:01.5")
    at = np.rint(drawn(page, "samples1", "x") * 500).astype(int)
    shown_uv = (drawn(page, "samples1", "y2") + 2) * lane_uv
    np.testing.assert_allclose(shown_uv, waveform.fetal_uv[at, 2], atol=lane_uv / 700)
    assert np.isnan(shown_uv).any() and (np.diff(at) == 1).all()
    beats_s = drawn(page, "markers1", "x")
    assert len(beats_s) > 4 and np.isin(beats_s, waveform.beats.fetal.time_s.round(4)).all()
    assert np.ptp(drawn(page, "average0", "y")) > 0.3

    page.mouse.move(600, 400)
    page.mouse.down()
    page.mouse.move(300, 400, steps=4)
    page.mouse.up()
    expect(page.locator("#shown")).to_contain_text("to 40:02")


def test_a_validation_links_to_the_misses_of_a_record(visit, tmp_path):
    name = "<b>#1 $$x$$"
    MINUTE.save(tmp_path / f"{name}.edf")
    true_s = MINUTE.truth.fetal.time_s
    shifted = Beats.from_times(true_s + 0.15 * ((true_s > 40) & (true_s < 42)))
    fetalbeat.write_beats(shifted, tmp_path / f"{name}.beats.csv")
    fetalbeat.write_validation(fetalbeat.validate(tmp_path), tmp_path / "scores.html")
    page = visit(tmp_path / "scores.html", linked=list(tmp_path.glob("scores.views/*")))
    page.get_by_role("link", name="40 s").click()
    expect(page.locator("#shown")).to_contain_text("0:35", timeout=30_000)
    expect(page.locator("h1")).to_have_text(name)
    for misses in ("markers3", "markers4"):
        assert drawn(page, misses, "x") == pytest.approx([41] * sum(abs(true_s - 41) < 1), abs=1.2)


def test_a_lead_s_name_stays_text(visit, tmp_path):
    names = ("</script><script>alert(1)", "$$x^$$")
    recording = replace(fetalbeat.simulate(duration_s=2, leads=2).recording, leads=names)
    fetalbeat.write_view(recording, tmp_path / "a.png")
    fetalbeat.write_view(recording, tmp_path / "a.html")
    expect(visit(tmp_path / "a.html").locator("#shown")).to_have_text(
        "0:00 to 0:02", timeout=30_000
    )


def test_the_command_draws_a_picture_with_the_reference_beside_the_recording(cli, tmp_path):
    MINUTE.save(tmp_path / "a.edf")
    result = cli("view", tmp_path / "a.edf", "-o", tmp_path / "a.png", "--from", "20")
    assert "a.beats.csv" in result.stderr and imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize(
    ("name", "span", "cure"),
    [
        ("a.svg", {}, ".html or .png"),
        ("a.png", {"start_s": 7e4}, "--from"),
        ("a.html", {}, "6 hours"),
    ],
)
def test_what_cannot_be_shown_is_refused_before_the_work(tmp_path, name, span, cure):
    with pytest.raises(FetalbeatError, match=cure):
        fetalbeat.write_view(
            replace(MINUTE.recording, frames=7 * 3600 * 500), tmp_path / name, **span
        )
