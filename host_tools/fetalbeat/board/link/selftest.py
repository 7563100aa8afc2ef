"""Having a board measure itself on the bench, and judging what it finds."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fetalbeat.board.link.client import Status, connect
from fetalbeat.board.link.transport import PATIENCE_S
from fetalbeat.errors import FetalbeatError
from fetalbeat_core import __version__, link
from fetalbeat_core.kernels.viper import int32s
from fetalbeat_core.link.pattern import PATTERN_BLOCKS, fill_pattern
from fetalbeat_core.methods import create_method
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import COUNTS_PER_UV, INVALID, SAMPLE_RATE

Found = dict[str, Any]  # the board's reply

LONGEST_S = 100  # it takes under 20 s on a board that keeps up
GAIN_PERCENT = 5  # the test signal itself may be 2 % off
NOISE_UV = 3  # the converters have about 1
RIPPLE_UV = 2  # a fifth of the smallest fetal beat
RATE_PERCENT = 0.8  # their clocks may be 0.5 % off, and an ESP32 follows up to 1 %
ESP32_LOST_PERCENT = 5
LOAD_PERCENT = 80
FREE_KIB = 16  # beside the detector, for the log, the link and garbage

CAUSES = {
    "gain": "The converter's analogue supply is too low or missing, or the channel is damaged.",
    "noise": "The converter's supply is noisy, a capacitor on its reference is missing, or the "
    "data wires are too long. Try again on the battery.",
    "ripple": "The processor's bursts of work reach the converter through the supply or the "
    "ground, and could pass for a heartbeat. Give it short wires of its own for both.",
    "sample_rate": "The converter's clock is off, or DRDY is loose or picks up noise. "
    "Check that CLKSEL is high.",
    "lost_samples": "The flash or the processor is too slow, or DRDY is loose. "
    "On an RP2040, raise clock_mhz.",
    "load": "The processor is too slow. Raise clock_mhz on an RP2040, or use fewer leads.",
    "free_memory": "This chip or this MicroPython leaves too little. Use fewer leads, the stock "
    "MicroPython, or an ESP32-S3 or ESP32-C3 in place of a plain ESP32.",
    "detector": "The board's firmware differs from this program, or it computes wrongly. "
    "Run fetalbeat deploy, and check the supply.",
}


@dataclass(frozen=True, kw_only=True)
class Check:
    """`passed` is None if the check could not be made. Unless it is True, `cause` says why."""

    name: str
    passed: bool | None
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    cause: str = ""


@dataclass(frozen=True, kw_only=True)
class SelfTest:
    """It has `passed` if no check failed."""

    passed: bool
    checks: tuple[Check, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, "checks": [asdict(check) for check in self.checks]}


def selftest(*, port: str | None = None, patience_s: float = PATIENCE_S) -> SelfTest:
    """Check a board's converter, clock, speed, memory and detector, with no electrodes on anyone.

    It takes about 20 s. A board that was recording closes its log, and begins another afterwards
    by itself.
    """
    with connect(port, patience_s=patience_s) as board:
        status = board.status(warn=False)  # which dates the log that is about to be closed
        board.transport.wait_longer(LONGEST_S)
        found = board.transport.ask(link.SELFTEST)
    return judge(status, found)


def judge(status: Status, found: Found) -> SelfTest:
    error = found.get("error", "")
    if error and not error.startswith("MemoryError"):
        raise FetalbeatError(f"the self-test failed on the board ({error}): run fetalbeat deploy")
    checks = (
        _converter(status, found),
        *_leads(status, found),
        *_timing(status, found),
        _memory(status, found),
        _detector(status, found),
    )
    return SelfTest(passed=all(check.passed is not False for check in checks), checks=checks)


def _at_most(kind: str, value: float, limit: float, unit: str, suffix: str = "") -> Check:
    passed = bool(abs(value) <= limit)
    cause = "" if passed else CAUSES[kind]
    value = round(float(value), 2) + 0.0  # never -0.0
    return Check(
        name=kind + suffix, passed=passed, value=value, limit=limit, unit=unit, cause=cause
    )


def _not_made(name: str, status: Status, found: Found) -> Check:
    if status.front_end == "replay":
        cause = "A virtual board has no hardware."
    elif "fault" in found or "error" in found:
        cause = "Another failure came first."
    else:
        cause = "The chip's own converter has no test signal, and cannot short its inputs."
    return Check(name=name, passed=None, cause=cause)


def _converter(status: Status, found: Found) -> Check:
    """Whether it answers, and gives sound frames on every lead."""
    if "fault" in found:
        return Check(name="converter", passed=False, cause=f"The board says: {found['fault']}.")
    if "frames" not in found:
        return _not_made("converter", status, found)
    if not _is_sound(found):
        cause = "Frames arrive garbled. Check DOUT and SCLK, and keep their wires short."
        return Check(name="converter", passed=False, cause=cause)
    return Check(name="converter", passed=True)


def _is_sound(found: Found) -> bool:
    taken = found["frames"] - found["lost"]
    return all(sum(phases[1::2]) > 0.99 * taken for phases in found.get("phases", ()))


def _leads(status: Status, found: Found) -> Iterator[Check]:
    measured = "phases" in found and _is_sound(found)
    if "phases" in found and not measured:
        found = {"fault": ""}
    for kind, measure, limit, unit in (
        ("gain", _gain_error, GAIN_PERCENT, "% off"),
        ("noise", _noise, NOISE_UV, "uV rms"),
        ("ripple", _ripple, RIPPLE_UV, "uV p-p"),
    ):
        for lead in range(status.leads):
            suffix = f"_lead_{lead + 1}"
            if measured:
                yield _at_most(kind, measure(status, found, lead), limit, unit, suffix)
            else:
                yield _not_made(kind + suffix, status, found)


def _gain_error(status: Status, found: Found, lead: int) -> float:
    """The square wave swings by a 2400th of the reference voltage to either side."""
    volts = {"ads1292": 2.42, "ads1299": 4.5}.get(status.front_end[:7], 2.4)
    samples = [frame[lead] for frame in found["square_wave"] if frame[lead] != INVALID]
    low, high = np.percentile(samples or [0], [20, 80]) / COUNTS_PER_UV
    return float(100 * ((high - low) / (2e6 * volts / 2400) - 1))


def _noise(status: Status, found: Found, lead: int) -> float:
    total, count = np.reshape(found["phases"][lead], (-1, 2)).sum(axis=0)
    variance = found["squares"][lead] / count - (total / count) ** 2
    return float(np.sqrt(max(0, variance)) / COUNTS_PER_UV)


def _ripple(status: Status, found: Found, lead: int) -> float:
    sums = np.reshape(found["phases"][lead], (-1, 2))
    return float(np.ptp([total / count for total, count in sums if count]) / COUNTS_PER_UV)


def _timing(status: Status, found: Found) -> Iterator[Check]:
    if "frames" not in found:
        yield from (
            _not_made(name, status, found) for name in ("sample_rate", "lost_samples", "load")
        )
        return
    rate = 1000 * found["converted"] / found["elapsed_ms"]
    yield _at_most("sample_rate", 100 * (rate / SAMPLE_RATE - 1), RATE_PERCENT, "% off")
    most_lost = ESP32_LOST_PERCENT if found["platform"] == "esp32" else 0
    for check in (
        _at_most("lost_samples", 100 * found["lost"] / found["frames"], most_lost, "%"),
        _at_most("load", 100 - 100 * found["idle_ms"] / found["elapsed_ms"], LOAD_PERCENT, "%"),
    ):
        if check.passed and not found["wrote"]:
            cause = "The flash has no room for a trial write. Run fetalbeat download and erase."
            yield Check(name=check.name, passed=None, cause=cause)
        else:
            yield check


def _memory(status: Status, found: Found) -> Check:
    if "free_bytes" not in found and "error" not in found:
        return _not_made("free_memory", status, found)
    kib = found.get("free_bytes", 0) // 1024
    passed = kib >= FREE_KIB
    cause = "" if passed else CAUSES["free_memory"]
    return Check(
        name="free_memory", passed=passed, value=kib, limit=FREE_KIB, unit="KiB", cause=cause
    )


def _detector(status: Status, found: Found) -> Check:
    if "beats" not in found:
        return _not_made("detector", status, found)
    if status.software != __version__:
        cause = (
            f"The board has fetalbeat {status.software}, not {__version__}. Run fetalbeat deploy."
        )
        return Check(name="detector", passed=None, cause=cause)
    differing = set(map(tuple, found["beats"])) ^ set(pattern_beats(status.method, status.leads))
    return _at_most("detector", len(differing), 0, "beats differ")


def pattern_beats(method_name: str, leads: int) -> list[tuple[int, int, int, bool]]:
    frames = PATTERN_BLOCKS * BLOCK_FRAMES
    samples = int32s(frames * leads)
    fill_pattern(samples, 0, frames, leads)
    method = create_method(method_name, leads)
    return method.feed(samples, frames) + method.flush()
