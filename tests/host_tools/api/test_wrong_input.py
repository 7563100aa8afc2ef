"""Whatever a public function or class is given, it gives a result or a FetalbeatError."""

import inspect
import io
import os
from contextlib import chdir, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from matplotlib.figure import Figure

import fetalbeat
from fetalbeat import Beats, FetalbeatError
from fetalbeat.model.recording import microvolts

SIMULATION = fetalbeat.simulate(duration_s=2, leads=2)
UV = microvolts(SIMULATION.recording)
BEATS = fetalbeat.simulate(duration_s=20).truth
BEATS = replace(BEATS, activity=fetalbeat.Activity(source="ehg", values=np.ones(5), step_s=4))
NO_PORT = os.path.abspath("no such folder/port")

# No argument takes these, so even a function that works a board may be given them.
NONSENSE = [np.nan, 1j, object(), [[1], [1, 2]], np.zeros((2, 2, 2)), np.array([np.nan])]
WRONG = [
    *NONSENSE,
    *(None, True, 0, -1, 2.5, np.inf, -np.inf, 1e300, 10**400, np.float32(3), np.int64(2)),
    *(
        "",
        "x",
        "a\0b.csv",
        "a\0b.html",
        b"x",
        Path("x"),
        [],
        ["x"],
        [None],
        [np.inf],
        {"a": 1},
        {1, 2},
        len,
    ),
    *(np.empty(0), np.empty((0, 2)), np.array(5.0), np.array(["a"]), np.full((600, 2), -np.inf)),
    *(np.array([3.0, 2, 1]), np.ma.masked_all(3), pd.Series([1, None], dtype="Int64")),
    *(pd.DataFrame(), pd.DataFrame({"a": ["x"] * 600}), io.StringIO(), BEATS, BEATS.fetal),
]
SAMPLES = {"recording": UV, "fs": 500, "units": "uV"}
SOUND = {
    "Activity": {"source": "toco", "values": [1, 2], "step_s": 4},
    "Beats": {"duration_s": 9},
    "Beats.from_rr": {"rr_ms": [400, 410]},
    "Beats.from_times": {"fetal_s": [1, 1.4]},
    "Detector": {"fs": 500, "leads": 2, "units": "uV"},
    "FetalComplex": {"time_s": 1, "lead": 1, "uv": [0, 1]},
    "Heart": {"time_s": [1, 1.4]},
    "Mark": {"kind": "movement", "time_s": 1},
    "Recording": {"name": "", "leads": ["a", "b"], "frames": 1000, "blocks": lambda: [UV]},
    "Trace": {"fetal_bpm": [140, 141]},
    "contractions": {"source": BEATS},
    "ctg": {"source": BEATS},
    "detect": SAMPLES,
    "extract": SAMPLES,
    "hrv": {"beats": BEATS},
    "measured_coincidence": {"beats": BEATS},
    "read_activity": {"path": "in/a.edf"},
    "read_beats": {"path": "in/a.beats.csv"},
    "read_beats_or_trace": {"path": "in/a.beats.csv"},
    "read_recording": {"path": "in/a.edf"},
    "rhythm": {"beats": BEATS},
    "score": {"beats": BEATS, "reference": BEATS},
    "simulate": {"duration_s": 2},
    "simulated_coincidence": {"hours": 0.01},
    "study": {"analysis": "hrv", "sources": "in/a.beats.csv"},
    "to_trace": {"beats": BEATS},
    "trend": {"sources": "in/a.beats.csv"},
    "validate": {"sources": "in/a.edf"},
    "validate_ctg": {"folder": "in"},
    "write_beats": {"beats": BEATS, "output": "out.csv"},
    "write_report": {"source": Beats(duration_s=1), "output": "out.html"},
    "write_validation": {"validation": fetalbeat.score(BEATS, BEATS), "output": "out.csv"},
    "write_view": SAMPLES | {"output": "out.html"},
}
BOARD = {
    "connect": {"port": NO_PORT},
    "deploy_firmware": {"port": NO_PORT},
    "download": {"folder": "logs", "port": NO_PORT},
    "erase": {"port": NO_PORT},
    "live": {"show": print, "port": NO_PORT},
    "run_demo": {"folder": "demo"},
    "selftest": {"port": NO_PORT},
    "start_recording": {"port": NO_PORT},
    "stop_recording": {"port": NO_PORT},
    "virtual_board": {"recording": SIMULATION.recording, "flash": "flash"},
}
RESULTS = {"Contractions", "Ctg", "FetalbeatError", "Hrv", "Rhythm", "Score", "SelfTest", "Trend"}
RESULTS |= {"Validation", "Waveform"}


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("wrong")):
        SIMULATION.save("in/a.edf")
        Path("in/events.csv").write_text("record,kind,start_s,end_s\na.beats,acceleration,0,1\n")
        yield


def public(name):
    owner, _, method = name.partition(".")
    return getattr(getattr(fetalbeat, owner), method) if method else getattr(fetalbeat, owner)


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [each.name for each in found if each.kind != each.VAR_KEYWORD]


def use(made):
    """What was accepted must be of use further on, too."""
    repr(made)
    if hasattr(made, "to_frame") and not isinstance(made, pd.DataFrame):
        made.to_frame()
    if isinstance(made, fetalbeat.Heart):
        made = Beats(fetal=made, duration_s=9)
    if isinstance(made, Beats):
        fetalbeat.hrv(made)
    if isinstance(made, Beats | fetalbeat.Trace) and getattr(made, "duration_s", 0) < 9999:
        fetalbeat.ctg(made)
    if isinstance(made, fetalbeat.Activity):
        fetalbeat.contractions(made)
    if isinstance(made, fetalbeat.Recording):
        fetalbeat.detect(made)


def test_no_public_name_is_left_out():
    assert set(fetalbeat.__all__) - {"__version__"} <= {*SOUND, *BOARD, *RESULTS}


@pytest.mark.parametrize("name", SOUND)
def test_each_wrong_value_in_each_argument(name, monkeypatch):
    monkeypatch.setattr("fetalbeat.report.view.browser.render_page", lambda view: view.summary)
    function, faults = public(name), []
    use(function(**SOUND[name]))
    for parameter in parameters(function):
        for value in WRONG:
            if value is len and parameter in ("progress", "fetal_bpm", "maternal_bpm"):
                continue  # the fault of a caller's function is the caller's own
            try:
                use(function(**SOUND[name] | {parameter: value}))
            except FetalbeatError as error:
                assert "\n" not in str(error)
            except Exception as error:
                faults.append(f"{parameter}={value!r:.30}: {error!r:.90}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", BOARD)
def test_a_board_is_not_touched_with_a_wrong_argument(name):
    for parameter in parameters(public(name)):
        for value in NONSENSE:
            with pytest.raises(FetalbeatError, match=f"^{parameter} of {name} must be"):
                public(name)(**BOARD[name] | {parameter: value})


@cache
def waveform():
    return fetalbeat.extract(SIMULATION.recording)


@pytest.mark.parametrize(
    "method",
    [
        lambda value: fetalbeat.Detector(**SOUND["Detector"]).push(value),
        lambda value: waveform().average(value),
        lambda value: waveform().plot(Figure().subplots(), end_s=value),
        lambda value: waveform().save(value),
        lambda value: BEATS.plot(Figure().subplots() if value is None else value),
    ],
)
def test_each_wrong_value_in_the_methods(method):
    refused = 0
    for value in WRONG:
        try:
            method(value)
        except FetalbeatError:
            refused += 1
    assert refused > len(WRONG) / 2


ANY_ARRAY = arrays.arrays(
    st.sampled_from([float, np.float16, np.float32, np.int8, np.int64, np.uint64, bool, complex]),
    st.lists(st.sampled_from([0, 1, 2, 3, 5, 1000]), max_size=3)
    .filter(lambda s: sum(s) < 2000)
    .map(tuple),
)


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(ANY_ARRAY)
def test_any_array_in_the_place_of_any_other(array):
    attempts = [
        lambda: fetalbeat.extract(array, fs=500, units="uV"),
        lambda: fetalbeat.detect(array, fs=333.3, units="V"),
        lambda: fetalbeat.Detector(fs=250, leads=2, units="mV").push(array),
        lambda: fetalbeat.Recording(**SOUND["Recording"] | {"blocks": lambda: [array]}),
        lambda: fetalbeat.Heart(time_s=array),
        lambda: fetalbeat.Heart(time_s=np.arange(array.size), rr_ms=array, quality=array),
        lambda: fetalbeat.Trace(fetal_bpm=array),
        lambda: fetalbeat.Activity(source="toco", values=array, step_s=1),
        lambda: Beats.from_rr(array),
        lambda: Beats.from_times(array),
    ]
    for attempt in attempts:
        with suppress(FetalbeatError):
            use(attempt())
