"""Sampling by DMA on the emulated Pico, with signal fed in at the pins."""

import json
import shutil
from functools import cache

import numpy as np
import pytest

from fetalbeat.board.deploy.build import firmware_files
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.emulators.rp2040.pico import SLOWEST_FLASH, preloaded_flash, wired_pico
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Recording
from fetalbeat_core import CONFIG_FILE
from fetalbeat_core.units import INVALID

SAMPLE = """
import gc, time
from array import array
from fetalbeat_device.startup import open_board

def write_flash():
    with open("scratch", "wb") as file:
        file.write(bytes(5000))
    gc.collect()

def sample(frames, pause):
    board = open_board()
    front_end = board.front_end()
    samples, reads, done = array("i", range(4 * 128)), [], 0
    front_end.start()
    while done < frames:
        time.sleep_ms(100)
        if len(reads) == 2:
            pause()
        while count := front_end.read(samples, 128):
            done += front_end.lost
            reads.append((done, front_end.lead_off, samples[: count * front_end.leads]))
            again = array("i", samples)
            again[0] += 1
            assert front_end.recall(front_end.place, 0, again, count) and again == samples
            done += count
            front_end.lost = 0
            if count < 8:
                break
    assert not front_end.recall(0, 2300, samples, 1)  # by then the ring has gone round
    battery_mv = board.battery_mv()
    front_end.stop()
    return battery_mv, [(first, off, bytes(words).hex()) for first, off, words in reads]
"""


@pytest.fixture(scope="module")
def flashes(tmp_path_factory):
    @cache
    def flash(front_end):
        config = complete_config({"front_end": front_end, "method": "shwetar"}, PICO)
        files = firmware_files(PICO, config)
        del files["main.py"]
        return preloaded_flash(tmp_path_factory.mktemp(front_end) / "flash.bin", files)

    return flash


@pytest.fixture
def sample(flashes, tmp_path):
    """Returns the frames taken, in which lost ones are 0; each lead_off seen; and the battery."""

    def run(front_end, signal, *, pause="write_flash", fitted=None, wired=(), **settings):
        given = {"front_end": front_end, "leads": signal.shape[1], "method": "shwetar"}
        config = complete_config(given | settings, PICO)
        leads = ("lead",) * signal.shape[1]
        recording = Recording(name="", leads=leads, frames=len(signal), blocks=lambda: [signal])
        flash = shutil.copy(
            flashes("adc" if front_end == "adc" else "ads1294"), tmp_path / "flash.bin"
        )
        wiring = config | {"front_end": fitted or front_end} | dict(wired)
        with wired_pico(flash, wiring, recording, **SLOWEST_FLASH) as pico, pico.repl() as repl:
            repl.fs_writefile(CONFIG_FILE, json.dumps(config).encode())
            repl.exec(SAMPLE)
            battery_mv, reads = repl.eval(f"sample({len(signal)}, {pause})")
        frames = np.zeros((2 * len(signal), len(leads)), np.int32)
        for first, _, words in reads:
            block = np.frombuffer(bytes.fromhex(words), "<i4").reshape(-1, len(leads))
            frames[first : first + len(block)] = block
        return frames[: len(signal)], {off for _, off, _ in reads}, battery_mv

    return run


def noise(frames, leads, peak):
    return np.random.default_rng(0).integers(-peak, peak, (frames, leads), np.int32) | 1


@pytest.mark.parametrize(
    ("name", "fitted", "channels", "reference"),
    [
        ("ads1292r", "ads1292r", [2], "inputs"),
        ("ads1294", "ads1298r", [1, 2, 3, 4], "inputs"),
        ("ads1296", "ads1296", [6, 2], "wct"),
        ("ads1299", "ads1299", [1, 5, 8], "srb1"),
    ],
)
def test_an_ads129x_is_sampled_exactly_through_flash_stalls(
    sample, name, fitted, channels, reference
):
    leads = len(channels)
    signal = noise(1300, leads, 2000)
    signal[:100] = noise(100, leads, 3_700_000)  # 370 mV, near full scale
    signal[800:1000, -1] = INVALID
    frames, lead_off, _ = sample(
        name, signal, fitted=fitted, channels=channels, reference=reference
    )

    np.testing.assert_allclose(frames[:100], signal[:100], rtol=2e-5)
    np.testing.assert_array_equal(frames[100:], signal[100:])
    assert 1 << leads - 1 in lead_off


def test_a_board_with_a_wilson_terminal_gives_no_signal_without_the_setting(sample):
    signal = noise(60, 2, 2000)
    frames, _, _ = sample("ads1298", signal, pause="int", wired={"reference": "wct"})

    assert frames[:, 0].min() > 3_000_000  # the end of the range
    np.testing.assert_array_equal(frames[:, 1], signal[:, 1])  # it has the reference at its pin


@pytest.mark.parametrize("leads", [1, 3])
def test_the_chips_own_converter_is_sampled_through_flash_stalls(sample, leads):
    signal = noise(1300, leads, 14_000)
    signal[800:1000, -1] = INVALID
    frames, lead_off, battery_mv = sample("adc", signal)

    np.testing.assert_allclose(frames, signal, atol=5)  # a code is 7.3 counts
    assert 1 << leads - 1 in lead_off
    assert battery_mv == pytest.approx(3900, abs=10)


def test_frames_that_overflow_the_ring_are_counted_and_time_stays_true(sample):
    signal = noise(2000, 1, 2000)
    frames, _, _ = sample("ads1292", signal, pause="lambda: time.sleep_ms(3400)")

    lost = frames == 0
    assert 624 < lost.sum() < 704
    np.testing.assert_array_equal(frames[~lost], signal[~lost])


def test_another_chip_than_the_config_names_is_refused(sample):
    with pytest.raises(FetalbeatError, match=r"no ads1294 found \(ID 0x3c\): check wiring"):
        sample("ads1294", noise(10, 1, 10), fitted="ads1299-4")


def test_a_channel_that_the_chip_lacks_is_refused(sample):
    with pytest.raises(FetalbeatError, match="this ads1299 has 6 channels"):
        sample("ads1299", noise(10, 1, 10), fitted="ads1299-6", channels=[7])
