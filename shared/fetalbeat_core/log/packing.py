"""One heart's beats in a block, as Exp-Golomb codes of the changes in interval and quality."""

from fetalbeat_core.units import QUALITY_STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.units import Beat

ORDER_BITS = 4
OPENING_BEATS = 2  # these have no earlier interval to go by
OPENING_ORDER = 10
TOP_LEVEL = 100 // QUALITY_STEP
UNLINKED = 2 * TOP_LEVEL + 1


def encode_beats(beats: "list[Beat]", start: int) -> bytearray:
    changes = []
    interval = 0
    for beat in beats:
        changes.append(_zigzag(beat[0] - start - interval))
        interval = beat[0] - start
        start = beat[0]
    order = _best_order(changes)
    bits = _Bits()
    bits.put(order, ORDER_BITS)
    level = TOP_LEVEL
    for index, (_, _, quality, linked) in enumerate(beats):
        state = _zigzag(quality // QUALITY_STEP - level) + (0 if linked else UNLINKED)
        level = quality // QUALITY_STEP
        bits.put_code(changes[index], OPENING_ORDER if index < OPENING_BEATS else order)
        bits.put_code(state, 0)
    bits.put(0, 7)  # which fills the last byte up
    return bits.packed


class _Bits:
    def __init__(self) -> None:
        self.packed = bytearray()
        self._held = self._count = 0

    def put_code(self, value: int, order: int) -> None:
        self.put(value + (1 << order), _code_width(value, order))

    def put(self, value: int, width: int) -> None:
        held = self._held << width | value
        count = self._count + width
        while count >= 8:
            count -= 8
            self.packed.append(held >> count)
            held &= (1 << count) - 1
        self._held = held
        self._count = count


def _best_order(changes: "list[int]") -> int:
    """Of the one that suits the median, and its neighbours."""
    guess = _width(sorted(changes)[len(changes) // 2] >> 1)
    sizes = [
        (sum(_code_width(change, order) for change in changes[OPENING_BEATS:]), order)
        for order in range(max(0, guess - 1), min(guess + 2, 1 << ORDER_BITS))
    ]
    return min(sizes)[1]


def _code_width(value: int, order: int) -> int:
    return 2 * _width((value >> order) + 1) - 1 + order


def _zigzag(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def _width(value: int) -> int:
    width = 0
    while value >> width:
        width += 1
    return width


def decode_beats(body: bytes, source: int, start: int) -> "list[Beat]":
    """Raises ValueError for bits that `encode_beats` cannot have written."""
    bits = bin(int.from_bytes(b"\x01" + body, "big"))[3:]
    order = int(bits[:ORDER_BITS], 2)
    at, last_one = ORDER_BITS, bits.rfind("1")
    beats: list[Beat] = []
    interval, level = 0, TOP_LEVEL
    while at <= last_one:
        change, at = _read_code(bits, at, OPENING_ORDER if len(beats) < OPENING_BEATS else order)
        state, at = _read_code(bits, at, 0)
        interval += _unzigzag(change)
        start += interval
        level += _unzigzag(state % UNLINKED)
        if interval < 0 or not 0 <= level <= TOP_LEVEL or at > len(bits):
            raise ValueError("not a beat")
        beats.append((start, source, level * QUALITY_STEP, state < UNLINKED))
    return beats


def _unzigzag(value: int) -> int:
    return -(value + 1 >> 1) if value & 1 else value >> 1


def _read_code(bits: str, at: int, order: int) -> "tuple[int, int]":
    one = bits.index("1", at)
    end = 2 * one - at + order + 1
    return int(bits[one:end], 2) - (1 << order), end
