"""Hand-written twins. Each has the name and arguments of the viper kernel that explains it."""

from collections.abc import Callable

from fetalbeat.deploy.thumb.assembler import (
    Slot,
    Thumb,
    lr,
    r0,
    r1,
    r2,
    r3,
    r4,
    r5,
    r6,
    r7,
    r12,
)


def correlate(
    t: Thumb,
    signal: Slot,
    at: Slot,
    taps: Slot,
    size: Slot,
    leads: Slot,
    out: Slot,
    to: Slot,
    end: Slot,
) -> None:
    total, sample, tap, value, *four_taps = r0, r1, r2, r3, r4, r5, r6, r7
    taps_end, window, offset = r12, lr, t.slot()
    for buffer, index, item_bytes in ((signal, at, 2), (out, end, 4), (out, to, 4)):
        t.pointer(value, buffer, index, item_bytes)
        t.str(value, index)
    t.pointer(tap, taps, size, 4)
    t.mov(taps_end, tap)
    t.ldr(total, (tap, 0))
    t.lsl(total, total, 15)
    t.neg(total, total)
    t.str(total, offset)
    t.ldr(sample, at)
    t.b("more")

    t.label("output")
    t.mov(window, sample)
    t.ldr(total, offset)
    t.ldr(tap, taps)
    t.label("taps")
    t.ldm(tap, *four_taps)
    for place, weight in enumerate(four_taps):
        t.ldrh(value, (sample, 2 * place))
        t.mul(value, weight)
        t.add(total, value)
    t.add(sample, 8)
    t.cmp(tap, taps_end)
    t.bcc("taps")
    t.ldr(value, to)
    t.stm(value, total)
    t.str(value, to)
    t.ldr(sample, leads)
    t.add(sample, sample)
    t.add(sample, window)

    t.label("more")
    t.ldr(value, to)
    t.ldr(tap, end)
    t.cmp(value, tap)
    t.bcc("output")
    t.mov(r0, 0)


TWINS: dict[tuple[str, str], Callable[..., None]] = {
    ("fetalbeat_core.kernels.matching", "correlate"): correlate,
}
