"""The main loop: the monitor's work, then the LED and the link, four times a second.

What runs on every turn is cut into short functions without closures: MicroPython takes the frame
of any other from the heap, which costs more than its statements do.
"""

from fetalbeat_core.kernels.viper import const
from fetalbeat_device.link import Link
from fetalbeat_device.monitor import Monitor

_TURN_MS = const(250)
# On a low battery it listens for two turns, which a host's repeated request cannot miss, and then
# sleeps for well under the watchdog's time.
_LISTENING_TURNS = const(2)
_SLEEP_MS = const(4000)

# One bit for each of 8 turns. Other states leave the LED dark.
BLINKS = {
    "tracking": 0b00000001,
    "searching": 0b00001111,
    "lead off": 0b00000101,
    "fault": 0b01010101,
    "flash full": 0b01010101,
}


class Loop:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self._board = board = monitor.board
        self._links = [Link(port, monitor) for port in board.ports]
        self._turn = 0
        self._began = 0

    def run(self) -> None:
        """Until an exception that is no error, such as Ctrl-C."""
        try:
            while True:
                self._board.tidy()
                self.step()
        finally:
            try:
                self.monitor.stop("interrupted")
            finally:
                self._board.release()

    def step(self) -> None:
        """One turn, which lasts a quarter of a second unless there is catching up to do."""
        self._began = self._board.ticks_ms()
        self._board.feed_watchdog()
        behind = self.monitor.work()
        self._turn = (self._turn + 1) % 8
        self._board.led(BLINKS.get(self.monitor.state(), 0) >> self._turn & 1 == 1)
        self._serve(0 if behind else _TURN_MS)
        if self.monitor.halt == "battery low" and not self._turn % _LISTENING_TURNS:
            self._sleep()

    def _serve(self, turn_ms: int) -> None:
        while True:
            wait_ms = min(self._serve_links(), turn_ms - self._board.since(self._began))
            if wait_ms > 0:
                self._board.idle(wait_ms)
            if self._board.since(self._began) >= turn_ms:
                return

    def _serve_links(self) -> int:
        wait_ms = _TURN_MS
        for link in self._links:
            wait_ms = min(wait_ms, link.serve())
        return wait_ms

    def _sleep(self) -> None:
        """Not while a host talks, nor once a cable or a charger has raised the voltage."""
        if self._board.battery_low() and not any(link.session for link in self._links):
            self._board.sleep(_SLEEP_MS)
