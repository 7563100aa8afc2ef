"""Kernels in assembler, each with the name and arguments of the viper one that explains it."""

from collections.abc import Callable

from fetalbeat.board.deploy.thumb.assembler import Register, Slot, Thumb

r0, r1, r2, r3, r4, r5, r6, r7, r12, lr = Register
FRAME = (r4, r5, r6, r7)  # a value for each lead
ZERO, ENERGY_LIMIT, TAP_BUDGET = 32768, 8191, 248  # as in the kernels; the last in 128s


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


def design(
    t: Thumb,
    template: Slot,
    first: Slot,
    size: Slot,
    leads: Slot,
    weights: Slot,
    at: Slot,
    taps: Slot,
) -> None:
    coarse, stride, frame, taps_end = (t.slot() for _ in range(4))
    _prepare_matrix(t, weights, at, leads, stride)
    t.pointer(r0, taps, size, 4)
    t.str(r0, taps_end)
    t.pointer(r0, template, first, 4)
    t.str(r0, template)
    t.str(r0, frame)

    source, value, bits, left = r0, r1, r2, r3
    t.mov(bits, 0)
    t.ldr(left, size)
    t.label("bits")
    t.ldm(source, value)
    _absolute(t, value, r4)
    t.orr(bits, value)
    t.sub(left, 1)
    t.bgt("bits")
    _shift_to_fit(t, "coarse", r0, bits, 4095)
    t.str(r0, coarse)

    tap, row, out, total = r0, r2, r3, r12
    t.ldr(out, taps)
    t.ldr(r0, size)
    t.mov(total, r0)
    t.label("frame")
    t.ldr(row, frame)
    t.ldr(r1, stride)
    t.add(r1, row)
    t.str(r1, frame)
    t.ldm(row, *FRAME)
    t.ldr(r1, coarse)
    for value in FRAME:
        t.asr(value, r1)
    _clear_absent_leads(t, leads)
    t.ldr(row, weights)
    t.label("row")
    _weigh_frame(t, row, stride)
    t.stm(out, tap)
    _absolute(t, tap, r1)
    t.asr(tap, tap, 7)
    t.add(total, tap)
    t.cmp(row, lr)
    t.bcc("row")
    t.ldr(r0, taps_end)
    t.cmp(out, r0)
    t.bcc("frame")

    answer, value, tap, source, shift, half, coarseness = r0, r1, r2, r4, r5, r6, r7
    t.mov(r2, total)
    _shift_to_fit(t, "fine", shift, r2, TAP_BUDGET)
    t.mov(half, 1)
    t.lsl(half, shift)
    t.asr(half, half, 1)
    t.mov(lr, out)
    t.ldr(out, taps)
    t.ldr(source, template)
    t.ldr(coarseness, coarse)
    t.mov(answer, 0)
    t.mov(total, answer)
    t.label("scale")
    t.ldr(tap, (out, 0))
    t.add(tap, half)
    t.asr(tap, shift)
    t.stm(out, tap)
    t.add(total, tap)
    t.ldm(source, value)
    t.asr(value, coarseness)
    t.mul(value, tap)
    t.add(answer, value)
    t.cmp(out, lr)
    t.bcc("scale")
    t.mov(value, total)
    t.str(value, (out, 0))
    t.asr(answer, answer, 4)
    t.lsl(answer, coarseness)


def energy(
    t: Thumb,
    signal: Slot,
    at: Slot,
    leads: Slot,
    weights: Slot,
    first: Slot,
    out: Slot,
    count: Slot,
) -> None:
    stride, limit, zero, total = (t.slot() for _ in range(4))
    weighted, row, sample, value = r0, r2, r3, r12
    _prepare_matrix(t, weights, first, leads, stride)
    for slot, number in ((limit, ENERGY_LIMIT), (zero, ZERO), (total, 0)):
        t.constant(r0, number)
        t.str(r0, slot)
    t.pointer(sample, signal, at, 2)
    t.b("more")

    t.label("frame")
    t.ldr(r1, zero)
    for lead, register in enumerate(FRAME):
        t.ldrh(register, (sample, 2 * lead))
        t.sub(register, register, r1)
    _clear_absent_leads(t, leads)
    t.mov(r0, 0)
    t.mov(value, r0)
    t.ldr(row, weights)
    t.label("row")
    _weigh_frame(t, row, stride)
    t.asr(weighted, weighted, 11)
    t.ldr(r1, limit)
    t.cmp(weighted, r1)
    t.bgt("clip")
    t.neg(r1, r1)
    t.cmp(weighted, r1)
    t.bge("clipped")
    t.label("clip")
    t.mov(weighted, r1)
    t.label("clipped")
    t.ldrh(r1, (sample, 0))
    t.add(sample, 2)
    t.mul(r1, weighted)
    t.lsl(weighted, weighted, 15)  # times the band's zero
    t.sub(r1, r1, weighted)
    t.add(value, r1)
    t.cmp(row, lr)
    t.bcc("row")
    t.mov(r0, value)
    t.asr(r1, r0, 31)
    t.bic(r0, r1)
    t.asr(r0, r0, 6)
    t.ldr(r1, out)
    t.stm(r1, r0)
    t.str(r1, out)
    t.ldr(r1, total)
    t.add(r1, r0)
    t.str(r1, total)

    t.label("more")
    t.ldr(r0, count)
    t.sub(r0, 1)
    t.str(r0, count)
    t.bge("frame")
    t.ldr(r0, total)


def _prepare_matrix(t: Thumb, weights: Slot, at: Slot, leads: Slot, stride: Slot) -> None:
    """Point `weights` at the matrix and lr at its end. `stride` gets the bytes of a row."""
    t.pointer(r0, weights, at, 4)
    t.str(r0, weights)
    t.ldr(r1, leads)
    t.lsl(r2, r1, 2)
    t.str(r2, stride)
    t.mul(r1, r2)
    t.add(r0, r1)
    t.mov(lr, r0)


def _clear_absent_leads(t: Thumb, leads: Slot) -> None:
    """So that one unrolled loop serves any number of leads. It spoils r1."""
    t.ldr(r1, leads)
    for lead in (3, 2, 1):
        t.cmp(r1, lead)
        t.bgt("cleared")
        t.mov(FRAME[lead], 0)
    t.label("cleared")


def _weigh_frame(t: Thumb, row: Register, stride: Slot) -> None:
    """Put a row of the matrix times the frame in r0, and move on a row. It spoils r1."""
    for lead, value in enumerate(FRAME):
        product = r1 if lead else r0
        t.ldr(product, (row, 4 * lead))
        t.mul(product, value)
        if lead:
            t.add(r0, product)
    t.ldr(r1, stride)
    t.add(row, r1)


def _absolute(t: Thumb, value: Register, sign: Register) -> None:
    t.asr(sign, value, 31)
    t.eor(value, sign)
    t.sub(value, value, sign)


def _shift_to_fit(t: Thumb, label: str, shift: Register, value: Register, most: int) -> None:
    """Find the least shift that takes `value` down to `most`. It spoils `value` and r1."""
    t.constant(r1, most)
    t.mov(shift, 0)
    t.label(label)
    t.cmp(value, r1)
    t.ble(f"{label}_found")
    t.asr(value, value, 1)
    t.add(shift, 1)
    t.b(label)
    t.label(f"{label}_found")


HANDWRITTEN: dict[tuple[str, str], Callable[..., None]] = {
    ("fetalbeat_core.kernels.matching", "correlate"): correlate,
    ("fetalbeat_core.kernels.matching", "design"): design,
    ("fetalbeat_core.kernels.whitening", "energy"): energy,
}
