"""Ending a board's log, and beginning the next."""

from fetalbeat.board.link.client import Status, board_time, connect
from fetalbeat.errors import FetalbeatError
from fetalbeat_core import link

START_CHECKS = 20
START_CHECK_S = 0.25
OBSTACLES = {
    "flash full": "its flash is full: run fetalbeat download, and start again",
    "battery low": "its battery is low: charge it, and start again",
    "fault": "see to this and start again: {fault}",
}


def stop_recording(*, port: str | None = None) -> Status:
    """Close and date the running log, if there is one. The board then rests until it is started."""
    with connect(port) as board:
        board.transport.ask(link.STOP, offset=board_time())
        return board.status(warn=False)


def start_recording(*, port: str | None = None) -> Status:
    """Begin a new, dated log, unless the board is recording already."""
    with connect(port) as board:
        board.transport.ask(link.START, offset=board_time())
        for _ in range(START_CHECKS):
            if (status := board.status()).state != "starting":
                break
            board.transport.listen(START_CHECK_S)
    if status.state in (*OBSTACLES, "starting"):
        obstacle = OBSTACLES.get(status.state, "reset it").format(fault=status.fault)
        raise FetalbeatError(f"the board cannot record; {obstacle}")
    return status
