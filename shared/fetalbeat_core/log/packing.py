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
        changes.append(_fold(beat[0] - start - interval))
        interval = beat[0] - start
        start = beat[0]
    order = _best_order(changes)
    bits = _Bits()
    bits.put(order, ORDER_BITS)
    level = TOP_LEVEL
    for index, (_, _, quality, linked) in enumerate(beats):
        state = _fold(quality // QUALITY_STEP - level) + (0 if linked else UNLINKED)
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


def _fold(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def _width(value: int) -> int:
    width = 0
    while value >> width:
        width += 1
    return width
