"""One signal, with random gaps, written as many programs and recorders would write it.

A column that misleads must change nothing, and a fact that contradicts the others must be named.
"""

import json
from datetime import datetime, timedelta
from functools import cache
from itertools import chain

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import Input
from fetalbeat.files.read.formats.text import read_chunks
from fetalbeat.simulator import simulate

SECONDS = 24
START = datetime(2025, 2, 28, 23, 59, 50)
TEXT_CASES, TRACE_CASES = 39, 78


@cache
def signal(rate):
    counts = np.concatenate(list(simulate(duration_s=SECONDS, seed=1).recording.blocks()))
    return resample_poly(counts / 10, rate, 500, padtype="line").round(1)


def losses(rng, rows, longest, shortest=0):
    """Up to three gaps, which leave both ends whole."""
    lost = np.zeros(rows, bool)
    for place in rng.choice([0.3, 0.5, 0.7], rng.integers(4), replace=False):
        first = int(rows * (place + rng.uniform(0, 0.03)))
        lost[first : first + shortest + int(longest ** rng.uniform(0.3, 1))] = True
    return lost


def text(form, values):
    return np.where(np.isnan(values), "", np.char.mod(form, values)).astype("U40")


def stamps(form, time):
    return np.array([format(START + timedelta(seconds=s), form) for s in time.tolist()])


def arrival(rng, rate, time, packet):
    """When each row's packet reached a computer, which is sometimes busy."""
    packets = np.arange(len(time)) // packet
    late = rng.uniform(0, 0.003, packets[-1] + 1)
    late[rng.integers(len(late) // 10, len(late) // 4)] += 0.3
    return 1.7e9 + np.maximum.accumulate((packets + 1) * packet / rate + late[packets])


# Each gives a heading and the cells of each column that shows the time.
AXES = {
    "seconds": lambda rng, rate, t: {"time_s": text("%.6f", t)},
    "three decimals": lambda rng, rate, t: {"Time": text("%.3f", t + 17)},
    "two decimals": lambda rng, rate, t: {"t [s]": text("%.2f", t)},
    "five digits": lambda rng, rate, t: {"Zeit": text("%.5g", t + 95)},
    "ms since 1970": lambda rng, rate, t: {"timestamp": text("%d", 1.7e12 + t * 1000)},
    "minutes": lambda rng, rate, t: {"Time (min)": text("%.8f", t / 60)},
    "ISO": lambda rng, rate, t: {"when": stamps("%Y-%m-%dT%H:%M:%S.%f+01:00", t)},
    "date and clock": lambda rng, rate, t: {
        "Date": stamps("%d/%m/%Y", t),
        "Time": stamps("%H:%M:%S.%f", t),
    },
    "whole seconds": lambda rng, rate, t: {"Time": stamps("%H:%M:%S", t + 1e-6)},
    "packets": lambda rng, rate, t: {"Timestamp": text("%.4f", arrival(rng, rate, t, 10))},
    "counter": lambda rng, rate, t: {"seq": text("%d", (60000 + np.rint(t * rate)) % 65536)},
    "samples": lambda rng, rate, t: {"sample": text("%d", np.rint(t * rate) + 1)},
    "empty rows": lambda rng, rate, t: {},
}
UNTIMED = ("counter", "samples", "empty rows")


def misleading(rows, rng):
    """Two files in five get such columns."""
    zeros = np.full(rows, "0")
    kinds = [
        {"sex": np.full(rows, "M")},
        {"position": np.full(rows, "mother supine")},
        {"Pulse ox": zeros, "IUP": zeros},
        {"maternal_weight": np.full(rows, "72")},
        {f"a{axis}": rng.choice(["97", "100", "104"], rows) for axis in "xyz"},
    ]
    return kinds[rng.integers(len(kinds))] if rng.random() < 0.4 else {}


def assert_a_false_rate_is_named(path, rate):
    """The file gets a title that its times contradict."""
    content = "\n".join(chain.from_iterable(read_chunks(path)))
    path.write_text(f"Sampling rate: {2 * rate} Hz\n{content}", "utf-8")
    with pytest.raises(FetalbeatError, match=f"says {2 * rate} Hz, but its times say {rate}"):
        Input(path).read(None)


def write(rng, path, columns, lost, keeps_lost):
    between, decimal = rng.choice([",.", ";,", "\t.", "\t,", "|."])
    cells = np.column_stack(list(columns.values()))
    cells = np.where(lost[:, None], "", cells) if keeps_lost else cells[~lost]
    lines = [between.join(row).replace(".", decimal) for row in cells.tolist()]
    title = ["Ward 3, bed 12"] * int(rng.integers(2))
    content = str(rng.choice(["\n", "\r\n"])).join([*title, between.join(columns), *lines])
    path.write_bytes(content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def plain(path, rng, rate, time, uv, lost, axis):
    unit, scale = [("µV", 1), ("mV", 1e3), ("V", 1e6)][rng.integers(3)]
    name = rng.choice(["Abdomen_{}", "ECG{}", "mother_abd{}", "Ch {}"])
    leads = {f"{name.format(n)} ({unit})": text("%.7g", x / scale) for n, x in enumerate(uv.T, 1)}
    stranger = {
        rng.choice(["ABP", "MaternalECG", "Resp"]): text("%.1f", 90 + 20 * np.sin(8 * time))
    }
    parts = [AXES[axis](rng, rate, time), leads, stranger | misleading(len(time), rng)]
    columns = {key: cells for at in rng.permutation(3) for key, cells in parts[at].items()}
    write(rng, path, columns, lost, keeps_lost=axis == "empty rows")


def lines(path, head, *columns, between, lost):
    rows = map(between.join, np.column_stack(columns)[~lost].tolist())
    path.write_text("\n".join([*head, *rows, ""]))


def openbci(board, index, packet):
    def save(path, rng, rate, time, uv, lost):
        leads = 16 if "Daisy" in board else 8 if "Cyton" in board else 4
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(leads)), "Accel Channel 0"]
        head = ["%OpenBCI Raw EXG Data", f"%Number of channels = {leads}"]
        head += [f"%Sample Rate = {rate} Hz", f"%Board = OpenBCI_GUI$Board{board}"]
        head += [", ".join([*names, "Timestamp", "Marker Channel"])]
        values = np.c_[np.resize(index, len(uv)), np.pad(uv, ((0, 0), (0, leads - 4))), time % 1]
        stamp = arrival(rng, rate, time, packet) + np.arange(len(uv)) % packet * 1e-5
        columns = text("%.1f", values), text("%.6f", stamp), ["0.0"] * len(uv)
        lines(path, head, *columns, between=", ", lost=lost)

    return save


def labchart(path, rng, rate, time, uv, lost):
    """Each pause starts a block."""
    content = []
    for rows in np.split(
        np.flatnonzero(~lost), np.flatnonzero(np.diff(time[~lost]) > 1.5 / rate) + 1
    ):
        content += [
            f"Interval=\t{1 / rate:g} s",
            f"ExcelDateTime=\t{45720 + time[rows[0]] / 86400:.16e}\tx",
        ]
        content += [
            "TimeFormat=\tStartOfBlock",
            "DateFormat=\t",
            "ChannelTitle=\tChest\tA\tB\tC\tD",
        ]
        content += ["Range=" + "\t2.000 mV" * 5]
        cells = text("%.7g", np.c_[time[rows] - time[rows[0]], uv[rows, :1] / 300, uv[rows] / 1000])
        content += map("\t".join, cells.tolist())
        content[-5] += "\t#* movement"
    path.write_text("\r\n".join(content), newline="")


def biopac(path, rng, rate, time, uv, lost):
    head = ["visit.acq", f"{1000 / rate:g} msec/sample", "5 channels", "Blood Pressure", "mmHg"]
    head += [line for n in range(4) for line in (f"ECG {n}", "Volts")]
    head += ["min,CH1,CH2,CH3,CH4,CH5,", f",{len(uv)}" * 5 + ","]
    values = np.c_[time / 60, 90 + np.sin(time), uv / 1e6]
    lines(path, head, text("%.7g", values), [""] * len(uv), between=",", lost=lost)


def opensignals(path, rng, rate, time, uv, lost):
    labels = ["CH1", "CH2", "CH3", "CH4", "CH5"]
    device = {"device": "biosignalsplux", "sampling rate": rate, "resolution": [16] * 5}
    device |= {"sensor": ["EDA", *["ECG"] * 4], "label": labels, "column": ["nSeq", "DI", *labels]}
    head = ["# OpenSignals Text File Format", f"# {json.dumps({'00': device})}", "# EndOfHeader"]
    counts = np.rint(32768 + uv / 1000 * 1.019 / 3 * 65536)
    values = np.c_[np.arange(len(uv)), time % 2 > 1, 9000 * (2 + np.sin(time)), counts]
    lines(path, head, text("%d", values), [""] * len(uv), between="\t", lost=lost)


def matlab(path, rng, rate, time, uv, lost):
    study = {"time": time[~lost], "signals": list(uv[~lost].T), "unit": "uV"}
    scipy.io.savemat(path, {"study": study}, appendmat=False)


RECORDERS = {
    "Cyton": (250, openbci("CytonSerial", np.arange(256), 120)),
    "Daisy": (125, openbci("CytonSerialDaisy", np.arange(0, 256, 2), 8)),
    "WiFi": (1000, openbci("CytonWifi", np.arange(256), 10)),
    "Ganglion 2": (200, openbci("GanglionBLE", [0, *np.repeat(range(101, 201), 2)], 2)),
    "Ganglion 3": (200, openbci("GanglionNative", np.repeat(range(100), 2), 2)),
    "Ganglion WiFi": (1600, openbci("GanglionWifi", np.arange(201), 16)),
    "LabChart": (400, labchart),
    "BIOPAC": (500, biopac),
    "OpenSignals": (1000, opensignals),
    "MATLAB": (256, matlab),
}


def assert_same_beats(tmp_path, rate, lost, **options):
    """The clean twin has the same samples, and NaN where the other has a gap."""
    twin = {"abdomen_uV": np.where(lost[:, None], np.nan, signal(rate)), "fs": rate}
    scipy.io.savemat(tmp_path / "twin.mat", twin)
    found, right = read_beats(tmp_path / "file", **options), read_beats(tmp_path / "twin.mat")
    assert found.duration_s == pytest.approx(SECONDS, abs=0.02)
    for heart, true in (found.fetal, right.fetal), (found.maternal, right.maternal):
        assert len(true) > 5
        near = abs(heart.time_s[:, None] - true.time_s) <= 0.02
        # A gap that is placed a sample off may move the first beat after it.
        assert max((~near.any(axis=0)).sum(), (~near.any(axis=1)).sum()) <= lost.any()


@pytest.mark.parametrize("seed", range(TEXT_CASES))
def test_any_text_gives_the_same_beats_or_asks_for_the_rate(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate, axis = int(rng.choice([200, 250, 256, 300, 360, 500])), list(AXES)[seed % len(AXES)]
    time = np.arange(SECONDS * rate) / rate
    # No file shows where a gap lies within one tick of its clock.
    lost = losses(rng, len(time), 3 * rate, shortest=rate * (axis == "whole seconds"))
    plain(tmp_path / "file", rng, rate, time, signal(rate), lost, axis)
    if axis in UNTIMED:
        with pytest.raises(FetalbeatError, match=r"sampling rate.*--fs"):
            read_beats(tmp_path / "file")
    assert_same_beats(tmp_path, rate, lost, fs=rate if axis in UNTIMED or seed % 4 == 0 else None)
    if axis not in UNTIMED and seed % 6 == 0:
        assert_a_false_rate_is_named(tmp_path / "file", rate)


@pytest.mark.parametrize("seed", range(2 * len(RECORDERS)))
def test_any_recorder_gives_the_same_beats(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate, save = list(RECORDERS.values())[seed % len(RECORDERS)]
    time = np.arange(SECONDS * rate) / rate
    lost = losses(rng, len(time), 4 * rate)
    save(tmp_path / "file", rng, rate, time, signal(rate), lost)
    assert_same_beats(tmp_path, rate, lost)


TRACE_AXES = {name: AXES[name] for name in AXES if name not in ("packets", "five digits")}
TRACE_AXES["minute clock"] = lambda rng, rate, t: {"Time": stamps("%d %b %Y %I:%M %p", t + 10)}
TRACE_AXES["bare minutes"] = lambda rng, rate, t: {"Time": stamps("%H:%M", t - 230)}


@pytest.mark.parametrize("seed", range(TRACE_CASES))
def test_any_trace_keeps_its_loss_and_its_two_hearts(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate, axis = int(rng.choice([1, 2, 4])), list(TRACE_AXES)[seed % len(TRACE_AXES)]
    time = np.arange(1200 * rate) / rate
    lost = losses(rng, len(time), 200 * rate)
    bpm = np.c_[140 + 9 * np.sin(time / 9), 80 + 5 * np.sin(time / 7), 30 + 20 * np.sin(time / 30)]
    names = [
        ["FHR", "FetalHR", "fetal heart rate (bpm)", "FHR1"],
        ["MHR", "Pulse", "MaternalHR", "HR"],
        ["UC", "Toco"],
    ]
    parts = [{rng.choice(n): text("%.2f", x)} for n, x in zip(names, bpm.T, strict=True)]
    parts.append(misleading(len(time), rng) | TRACE_AXES[axis](rng, rate, time))
    columns = {key: cells for at in rng.permutation(4) for key, cells in parts[at].items()}
    write(rng, tmp_path / "file", columns, lost, keeps_lost=axis == "empty rows")
    fs = rate if axis in UNTIMED or rng.integers(2) else None
    trace = read_beats_or_trace(tmp_path / "file", fs=fs)
    found = np.c_[
        trace.fetal_bpm,
        trace.maternal_bpm,
        trace.activity.values.repeat(round(4 * trace.activity.step_s)),
    ]
    right = np.where(lost[:, None], np.nan, bpm).repeat(4 // rate, axis=0)
    if axis in ("minute clock", "bare minutes", "whole seconds"):
        # Where a gap lies within one tick of the clock, no file shows.
        assert abs(np.isnan(found).sum() - np.isnan(right).sum()) <= 3 * 12 and len(found) == len(
            right
        )
        found, right = found[:1000], right[:1000]
    assert_array_equal(np.isnan(found), np.isnan(right))
    assert_allclose(found, right, atol=0.006)
    # Whole seconds without a unit may as well number the rows.
    if axis not in UNTIMED and (axis, rate) != ("three decimals", 1) and seed % 4 == 1:
        assert_a_false_rate_is_named(tmp_path / "file", rate)
