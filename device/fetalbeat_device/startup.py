"""From power-on to the monitor loop, on a real board."""

import sys
import time

import machine

from fetalbeat_device.config import load_config
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_device.boards.physical import PhysicalBoard


def open_board() -> "PhysicalBoard":
    if sys.platform == "rp2":
        from fetalbeat_device.boards.rp2040.board import Rp2040

        return Rp2040(load_config())
    from fetalbeat_device.boards.esp32.board import Esp32

    return Esp32(load_config())


def main() -> None:
    board = open_board()
    loop = Loop(Monitor(board, board.front_end(), board.config["method"]))
    try:
        loop.run()
    except Exception as error:  # the monitor itself recovers from all that it can
        sys.print_exception(error)  # type: ignore[attr-defined]
        time.sleep(5)  # time for Ctrl-C
        machine.reset()
