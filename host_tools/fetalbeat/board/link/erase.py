"""Making room on a board."""

from collections.abc import Iterable

from fetalbeat.board.link.client import connect
from fetalbeat.errors import FetalbeatError
from fetalbeat_core import link


def erase(
    numbers: Iterable[int] | None = None, *, port: str | None = None, force: bool = False
) -> list[int]:
    """Erase the logs with these numbers, or all but the one being recorded; return their numbers.

    If one of them has not been downloaded, none is erased, unless by `force`.
    """
    with connect(port) as board:
        logs = {log.number: log for log in board.logs(times=False)}
        closed = [number for number, log in logs.items() if not log.recording]
        chosen = closed if numbers is None else sorted(set(numbers))
        for number in chosen:
            if number not in logs:
                raise FetalbeatError(f"the board has no log {number}: see fetalbeat logs")
            if number not in closed:
                raise FetalbeatError(f"log {number} is being recorded: run fetalbeat stop first")
        unsaved = [str(number) for number in chosen if not logs[number].downloaded]
        if unsaved and not force:
            raise FetalbeatError(
                f"nothing was erased, since log {', '.join(unsaved)} has not been downloaded: "
                "run fetalbeat download first, or add --force"
            )
        for number in chosen:
            board.transport.ask(link.ERASE, number, count=int(force))
        return chosen
