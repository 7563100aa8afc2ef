from itertools import accumulate
from struct import pack, unpack_from

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fetalbeat_core import log
from fetalbeat_core.envelope import HEAD, TAIL, find, seal
from fetalbeat_core.log.reader import Log
from fetalbeat_core.log.writer import LogWriter
from fetalbeat_core.units import TICKS_PER_FRAME
from fetalbeat_core.uterus import LEVEL_FRAMES

STEPS = st.integers(1, 2000) | st.integers(1, 70_000)
ROWS = st.tuples(STEPS, st.integers(0, 1), st.integers(0, 10), st.booleans())


@st.composite
def beat_lists(draw):
    tick, beats = -1, []
    for step, source, level, linked in draw(st.lists(ROWS, min_size=1, max_size=60)):
        tick += step
        beats.append((tick, source, 10 * level, linked))
    return beats


def written(beats, saves=()):
    writer = LogWriter(None)
    writer.beats += beats
    end = beats[-1][0]
    blocks = [writer.take(tick) for tick in sorted(saves) if tick < end]
    return writer.header({}) + b"".join(blocks) + writer.take(end, True)


def blocks_of(data):
    """The first and last byte, and the first and last tick, of each."""
    at = 0
    while (found := find(log.MARKER, data, at))[0] >= 0:
        first, at = found
        begin, ticks = unpack_from(log.BLOCK_HEAD, data, first + HEAD)
        yield first, at, begin, begin + ticks


@given(beat_lists(), st.lists(st.integers(0, 200_000), max_size=5))
def test_beats_come_back_exactly_wherever_blocks_end(beats, saves):
    data = written(beats, saves)
    read = Log(data)
    assert (read.beats, read.closed, read.skipped, read.holes) == (beats, True, 0, [])
    assert all(end - begin <= 15 * 2000 for _, _, begin, end in blocks_of(data))


@given(beat_lists(), st.data())
def test_a_cut_log_keeps_every_whole_block(beats, draws):
    data = written(beats)
    cut = draws.draw(st.integers(0, len(data) - 1))
    reached = max([0] + [end for _, last, _, end in blocks_of(data) if last <= cut])
    read = Log(data[:cut])
    assert read.beats == [beat for beat in beats if beat[0] < reached]
    assert not read.closed


@given(beat_lists(), st.sampled_from(["flip", "drop", "insert"]), st.data())
def test_damage_costs_one_block_and_invents_no_beat_or_interval(beats, harm, draws):
    data = written(beats)
    first, last, begin, end = draws.draw(st.sampled_from(list(blocks_of(data))[1:]))
    at = draws.draw(st.integers(first + 1, last - TAIL - 1))
    other = bytes([data[at] ^ draws.draw(st.integers(1, 255))])
    middle = {"flip": other, "drop": b"", "insert": other + data[at : at + 1]}[harm]
    read = Log(data[:at] + middle + data[at + 1 :])
    kept = [beat for beat in beats if not begin <= beat[0] < end + (last == len(data))]
    assert [beat[:3] for beat in read.beats] == [beat[:3] for beat in kept]
    assert read.skipped
    for source in (0, 1):
        later = [beat for beat in read.beats if beat[1] == source and beat[0] >= end]
        assert not later or not later[0][3]


@given(beat_lists(), st.data())
def test_a_repeated_block_is_read_once(beats, draws):
    data = written(beats)
    first, last, _, _ = draws.draw(st.sampled_from(list(blocks_of(data))))
    assert Log(data[:last] + data[first:]).beats == beats


@given(st.binary(max_size=40), st.integers(0, 9))
def test_nonsense_under_a_sound_checksum_raises_nothing(body, kind):
    for records in (body, bytes([kind, len(body)]) + body):
        read = Log(seal(log.MARKER, pack(log.BLOCK_HEAD, 0, 30_000) + records))
        assert all(0 <= beat[0] <= 30_000 and 0 <= beat[2] <= 100 for beat in read.beats)


@given(beat_lists(), st.integers(9, 255), st.binary(max_size=100))
def test_records_and_events_of_unknown_kinds_are_skipped(beats, kind, body):
    data = written(beats)
    unknown = bytes([kind, len(body)]) + body + bytes([log.EVENT, 5, 200, 0, 0, 0, 0])
    blocks = [data[first + HEAD : last - TAIL] for first, last, _, _ in blocks_of(data)]
    read = Log(b"".join(seal(log.MARKER, block[:6] + unknown + block[6:]) for block in blocks))
    assert (read.beats, read.events, read.skipped) == (beats, [], 0)


@given(
    st.integers(0, 100_000),
    st.integers(0, 100_000),
    st.sampled_from(["gap", "my own"]),
    st.text(max_size=400),
)
def test_an_event_comes_back_whole_across_blocks(tick, ticks, kind, text):
    writer = LogWriter(None)
    writer.event(kind, tick, ticks, text)
    assert Log(writer.take(200_000, True)).events == [(tick, tick + ticks, kind, text)]


@given(st.lists(st.tuples(st.integers(1, 9000), st.integers(1, 150), st.booleans()), max_size=40))
def test_gaps_keep_their_sum_wherever_blocks_end_and_long_ones_their_place(steps):
    writer, data, now, long = LogWriter(None), b"", 0, []
    for wait, ticks, saves in steps:
        writer.gap(now + wait, ticks)
        now += wait + ticks
        long += [(now - ticks, now, "gap", "")] * (ticks >= 100)
        if saves:
            data += writer.take(max(writer.written, now - 5000))
    events = Log(data + writer.take(now, True)).events
    assert sum(until - tick for tick, until, _, _ in events) == sum(step[1] for step in steps)
    assert set(long) <= set(events)


@given(st.lists(st.integers(300, 440), min_size=200, max_size=200))
def test_a_fetus_at_300_bpm_and_more_comes_back_exactly(intervals):
    beats = [(tick, 0, 90, True) for tick in accumulate(intervals)]
    assert Log(written(beats)).beats == beats


@given(st.binary(min_size=12, max_size=40), st.lists(st.integers(0, 96_000), max_size=5), st.data())
def test_levels_keep_their_time_wherever_blocks_end_and_whichever_is_lost(levels, saves, draws):
    writer = LogWriter(None)
    writer.levels += levels
    data = b"".join(map(writer.take, sorted(saves)))
    data += writer.take(len(levels) * log.LEVEL_TICKS + 7, True)
    assert Log(data).levels == levels
    first, last, begin, end = draws.draw(st.sampled_from(list(blocks_of(data))[:-1]))
    lost = range(begin // log.LEVEL_TICKS, end // log.LEVEL_TICKS)
    kept = bytes(0 if index in lost else level for index, level in enumerate(levels))
    assert Log(data[:first] + data[last:]).levels.ljust(len(levels), b"\0") == kept


def test_a_level_is_as_long_in_the_log_as_in_the_envelope():
    assert log.LEVEL_TICKS == LEVEL_FRAMES * TICKS_PER_FRAME


@given(st.lists(st.integers(-8_000_000, 8_000_000), min_size=1, max_size=40))
def test_a_fetal_complex_comes_back_to_a_254th_of_its_height(counts):
    writer = LogWriter(None)
    writer.fetal_complex(70_000, 3, counts)
    ((tick, lead, again),) = Log(writer.take(100, True)).complexes
    assert (tick, lead) == (70_000, 3)
    assert again == pytest.approx(counts, abs=max(map(abs, counts)) / 254 + 1)
