import os
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import Input, limits, read_recording

TIME = np.arange(5000) / 500


def lines(*columns, between=",", form="{:.10g}"):
    rows = np.column_stack(columns).tolist()
    return "".join(between.join(map(form.format, row)) + "\n" for row in rows)


def stamped(ecg, form):
    start = datetime(2025, 1, 31, 23, 59, 55)
    stamps = (format(start + timedelta(seconds=time), form) for time in TIME.tolist())
    return "".join(map("{},{}\n".format, stamps, lines(ecg).splitlines()))


FORMS = {
    "bare with time": lambda ecg: lines(TIME, ecg, between=" ", form="{:16.7e}"),
    "time in unnamed ms": lambda ecg: lines(TIME * 1000, ecg, between="\t"),
    "epoch time": lambda ecg: "timestamp,a,b,c,d\n" + lines(TIME + 1.7e9, ecg, form="{:.3f}"),
    "ISO time": lambda ecg: "when,a,b,c,d\n" + stamped(ecg, "%Y-%m-%d %H:%M:%S.%f"),
    "past midnight": lambda ecg: stamped(ecg, "%d.%m.%Y %H:%M:%S.%f"),
    "time last": lambda ecg: "A,B,C,D,TIME [MS]\n" + lines(ecg, TIME * 1000),
    "unnamed time last": lambda ecg: lines(ecg, TIME),
    "pandas' elapsed time": lambda ecg: stamped(ecg, "0 days %H:%M:%S.%f"),
    "pandas": lambda ecg: ",0,1,2,3,4\n" + lines(np.arange(5000), TIME, ecg),
    "rate in a title": lambda ecg: (
        "Ward 3;;;\nSampling rate (Hz);500;;\n;;;\n" + lines(ecg, between=";").replace(".", ",")
    ),
    "names with blanks": lambda ecg: (
        "# Time (s) Chest 1 (mV) a (uV) b (uV) c (uV) d (uV)\n"
        + lines(TIME, ecg[::-1, 0] / 1000, ecg, between=" ")
    ),
    "mixed units": lambda ecg: (
        "t/s,a (V),b [mV],c_uV,d (μV)\n" + lines(TIME, ecg / [1e6, 1e3, 1, 1])
    ),
    "mixed and no units": lambda ecg: lines(TIME, ecg / [1e6, 1e3, 1, 1]),
    "no units, volts": lambda ecg: lines(TIME, ecg / 1e6),
    "trailing commas": lambda ecg: "t,a,b,c,d\n" + lines(TIME, ecg).replace("\n", ",\n"),
    "starts in column B": lambda ecg: (
        "sep=;\n;t;a;b;c;d\n;" + lines(TIME, ecg, between=";").replace("\n", "\n;")
    ),
    "quoted decimal commas": lambda ecg: lines(TIME, ecg, form='"{:.3f}"').replace(".", ","),
    "leads in rows": lambda ecg: lines(np.c_[TIME, ecg].T, between=" "),
    "PhysioNet's sample numbers": lambda ecg: (
        "'sample interval','a','b','c','d'\n'0.002 sec','uV','uV','uV','uV'\n"
        + lines(np.arange(5000), ecg)
    ),
    "numbered columns": lambda ecg: "# Fs = 0.5 kHz\n1,2,3,4\n" + lines(ecg),
    "footer": lambda ecg: lines(TIME, ecg) + "\nEnd of export, 5000 rows\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(saved, read, ecg, form):
    assert_array_equal(read(saved(FORMS[form](ecg), "a.dat")), ecg)


def test_the_challenges_csv_has_two_header_rows_and_dashes(saved, read, ecg):
    holed = ecg.copy()
    holed[0, 0] = holed[100:110, 2] = holed[4000] = np.nan
    header = "'Elapsed time','AECG1','AECG2','AECG3','AECG4'\n'seconds','uV','uV','uV','uV'\n"
    path = saved(header + lines(TIME, holed, form="{:.3f}").replace("nan", "-"))
    assert_array_equal(read(path), holed)
    assert read_recording(path).leads == ("AECG1", "AECG2", "AECG3", "AECG4")


@pytest.mark.parametrize("named", [False, True])
def test_openbci_text_gives_its_channels_and_shows_lost_packets(saved, read, ecg, named):
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 500.0 Hz\n"
    if named:
        channels = ", ".join(f"EXG Channel {at}" for at in range(8))
        header += f"Sample Index, {channels}, Accel Channel 0, Timestamp, Timestamp (Formatted)\n"
    railed, stamps = np.full((5000, 2), -187500.02), 1.7e9 + TIME // 0.5
    rows = lines(np.arange(5000) % 256, railed, ecg, railed, np.sin(TIME), stamps, between=", ")
    rows = [f"{row}, 2023-11-14 22:13:20.000\n" for row in rows.splitlines()]
    expected = ecg.copy()
    expected[510:520] = np.nan
    assert_array_equal(read(saved(header + "".join(rows[:510] + rows[520:]), "a.txt")), expected)


@pytest.mark.parametrize("leads", [1, 2, 4])
@pytest.mark.parametrize("offset_mv", [0, 0.5, 140, 300])
def test_bare_columns_ask_for_the_rate_whatever_their_offset(saved, read, ecg, leads, offset_mv):
    path = saved(lines(ecg[:, :leads] / 1000 + offset_mv, between=" "), "a.dat")
    assert Input(path).content == "recording"
    with pytest.raises(FetalbeatError, match="--fs"):
        read_beats_or_trace(path)
    assert_allclose(read(path, fs=500), ecg[:, :leads] + 1000 * offset_mv)


def test_a_lead_of_converter_counts_is_no_rr_list_and_no_trace(saved, read, ecg):
    with pytest.raises(FetalbeatError, match="--fs"):
        read_beats(saved(lines(np.rint(ecg[:, 0] + 512))))
    assert_allclose(read(saved(lines(TIME * 1000, ecg[:, 0] + 140))), ecg[:, :1] + 140)


@pytest.mark.parametrize("rate", [250, 1000, 2048])
@pytest.mark.parametrize("name", ["r01", "r04", "r07", "r10"])
def test_a_real_lead_on_an_offset_like_an_interval_asks_for_its_rate(saved, read, data, name, rate):
    lead = read(data / "adfecgdb" / f"{name}.edf", leads="Abdomen_4")[:5000, 0]
    path = saved(lines(resample_poly(lead, rate, 500) + 800))
    with pytest.raises(FetalbeatError, match=r"--fs.*--units"):
        read_beats(path)


def test_a_lead_that_starts_flat_is_no_rr_list(saved, ecg):
    assert Input(saved(lines(np.r_[np.zeros(1100), ecg[:, 0]] + 512))).content == "recording"


def test_whole_ms_since_1970_are_no_sample_numbers(saved, ecg):
    text = "timestamp,a,b,c,d\n" + lines(np.arange(5000) + 1.7e12, ecg, form="{:.1f}")
    assert read_recording(saved(text)).frames == 2500


def test_two_leads_of_whole_numbers_are_not_one_with_decimal_commas(saved, read, ecg):
    assert_array_equal(read(saved(lines(np.rint(ecg[:, :2]))), fs=500), np.rint(ecg[:, :2]))


def test_lead_numbers_count_signals_and_not_the_time(saved, read, ecg):
    assert_array_equal(read(saved(lines(TIME, ecg)), leads="4,1"), ecg[:, [3, 0]])


def test_a_column_that_may_count_samples_or_ms_asks_for_the_rate(saved, read, ecg):
    path = saved("time,a,b,c,d\n" + lines(np.arange(5000), ecg))
    with pytest.raises(FetalbeatError, match="--fs"):
        read(path)
    assert_array_equal(read(path, fs=500), ecg)


@pytest.mark.parametrize("rate", [250, 256, 360, 1000, 1024, 2048])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounded_times_give_the_true_rate_and_no_gap(saved, read, rate, decimals):
    time = np.arange(10 * rate) / rate
    samples = read(saved(lines(time.round(decimals), 100 * np.sin(30 * time))))[:, 0]
    assert abs(samples - 100 * np.sin(30 * TIME))[30:-30].max() < 0.2


def test_skipped_time_is_read_as_lost(saved, read, ecg, caplog):
    expected = ecg.copy()
    expected[1000:1700] = expected[3000] = np.nan
    kept = ~np.isnan(expected[:, 0])
    assert_array_equal(read(saved(lines(TIME[kept], ecg[kept]))), expected)
    assert "2 gap" in caplog.text


def test_a_long_file_is_whole_across_its_chunks(saved, read, ecg):
    long = np.tile(ecg, (14, 1))
    assert_array_equal(read(saved(lines(np.arange(len(long)) / 500, long))), long)


def test_thousands_separators_are_no_decimal_marks(saved, read, ecg):
    counts = np.rint(ecg + 1000)
    path = saved(lines(counts, between="\t", form="{:,.0f}"))
    assert_array_equal(read(path, fs=500), counts)
    path = saved(lines(ecg + 3e5, between=";", form="{:,.1f}").translate({44: ".", 46: ","}))
    assert_allclose(read(path, fs=500), ecg + 3e5)
    for marks in ({}, {44: ".", 46: ","}):  # 1,012 and 985.5, and only after many rows
        high = ecg + 1000 * (TIME > 8)[:, None]
        path = saved(lines(high, between=";", form="{:,.6g}").translate(marks))
        assert_allclose(read(path, fs=500), high)


@pytest.mark.parametrize(
    ("at", "line", "message"),
    [
        (300, "0.600,1,2,oops,4", "line 302 .* 'oops'"),
        (300, "0.600,1,2,3,4,5", "line 302 .* 6 cells"),
        (0, "about 0.000,1,2,3,4", "line 2 "),
        (0, "about 0,1,2,3,4", "line 2 "),
        (300, "0.100,1,2,3,4", "row 300 .* backwards"),
        (4999, "9000000,1,2,3,4", "limit is 7"),
    ],
)
def test_a_bad_row_is_named(saved, ecg, at, line, message):
    rows = lines(TIME, ecg, form="{:.3f}").splitlines()
    rows[at] = line
    with pytest.raises(FetalbeatError, match=message):
        read_recording(saved("\n".join(["t,a,b,c,d", *rows])))


def test_a_stated_rate_that_the_times_belie_is_refused(saved, ecg):
    with pytest.raises(FetalbeatError, match="250 Hz, but its times say 500"):
        read_recording(saved("# fs = 250\n" + lines(TIME, ecg)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no data"),
        (b"Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        (b"PK\x03\x04" + bytes(50), "save it as CSV"),
        (bytes(range(256)) * 9, "no format"),
        (b"1" * (limits.LONGEST_LINE + (1 << 20)), "one sample a line"),
    ],
    ids=["empty", "prose", "spreadsheet", "binary", "endless line"],
)
def test_what_is_no_table_is_refused(saved, content, message):
    with pytest.raises(FetalbeatError, match=message):
        read_beats(saved(content))


def test_what_is_no_file_or_too_large_is_refused_unread(saved, tmp_path, monkeypatch):
    for path, message in ((tmp_path / "none", "does not exist"), (tmp_path, "is a folder")):
        with pytest.raises(FetalbeatError, match=message):
            read_beats(path)
    monkeypatch.setattr(limits, "LARGEST_TEXT_MIB", 1)
    os.truncate(path := saved("1,2\n"), 3 << 20)
    with pytest.raises(FetalbeatError, match="3 MiB"):
        read_beats(path)


@given(
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    titles=st.lists(st.sampled_from(["Größe 3", "% 1 2 3", "", "2024-01-02 Ward B"]), max_size=3),
    case=st.sampled_from([str, str.lower, lambda text: text.upper().replace("\u039c", "µ")]),
    unit=st.sampled_from([("V", 1e6), ("mV", 1e3), ("uV", 1), ("µV", 1)]),
    has_header=st.booleans(),
    leads=st.integers(1, 4),
    empty_rows=st.lists(st.integers(0, 1000), max_size=3),
)
def test_any_way_of_saving_gives_the_same_samples(
    tmp_path_factory, read, ecg, marks, encoding, ending, titles, case, unit, has_header, leads,
    empty_rows,
):  # fmt: skip
    between, decimal = marks
    samples = ecg[:1000, :leads]
    rows = lines(TIME[:1000], samples / unit[1], between="&").replace(".", decimal).splitlines()
    for at in empty_rows:
        rows.insert(at, "&" * leads)
    header = ["&".join(["Time[s]", *(f"Abd{at}[{unit[0]}]" for at in range(leads))])]
    text = ending.join(titles + header * has_header + rows).replace("&", between)
    path = tmp_path_factory.getbasetemp() / "saved.txt"
    path.write_bytes(case(text).encode(encoding))
    assert_array_equal(read(path), samples)


VALUES = "0|1|2|0.002|412|415,5|140|-3|1e308|-1e20|1e-320|inf|nan|-|12:00:01|| "
WORDS = 'fetal|time|rr_ms|fhr|source|quality|mV|"|#|µ'
CELLS = st.sampled_from(f"{VALUES}|{WORDS}".split("|"))


@given(
    rows=st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=8),
    between=st.sampled_from(",; \t"),
    fs=st.sampled_from([None, 4, 500]),
)
def test_any_text_is_read_or_refused_in_one_line(tmp_path_factory, rows, between, fs):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text("\n".join(map(between.join, rows)), "utf-8")
    try:
        read_beats_or_trace(path, fs=fs, method="none")
    except FetalbeatError as error:
        assert ": " in str(error) and "\n" not in str(error)
