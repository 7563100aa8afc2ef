"""Run a method over raw frames. Prints a line for each beat, and the frame count now and then."""

from fetalbeat_core.kernels.viper import int32s
from fetalbeat_core.methods import create_method
from fetalbeat_core.stream import BLOCK_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fetalbeat_core.kernels.viper import ptr32
    from fetalbeat_core.units import Beat


def run_method(name: str, leads: int, readinto: "Callable[[ptr32], int]") -> "Iterator[None]":
    samples = int32s(BLOCK_FRAMES * leads)
    method = create_method(name, leads)
    while frames := readinto(samples) // (4 * leads):
        print_beats(method.feed(samples, frames))
        print(method.frames)
        yield
    print_beats(method.flush())


def print_beats(beats: "list[Beat]") -> None:
    for tick, source, quality, linked in beats:
        print(tick, source, quality, int(linked))
