"""All that the monitor asks of hardware. `boards` and `frontends` hold the implementations."""

import os

from fetalbeat_core.units import SAMPLE_RATE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from fetalbeat_core.kernels.viper import ptr32

    class Port(Protocol):
        """A serial line, as `machine.UART` with no timeout. None counts as no bytes."""

        def readinto(self, buffer: bytearray) -> int | None:
            """Take what has arrived, without waiting."""

        def write(self, data: memoryview) -> int | None:
            """Send as much as fits, and return how much that was."""


TICKS_MASK = (1 << 30) - 1
FRAME_MS = 1000 // SAMPLE_RATE


class FrontEnd:
    """A source of frames at 500 Hz, in the units of `fetalbeat_core.units`.

    It holds about two seconds of frames, since the loop is away during detection and flash writes.
    Only `start` touches the hardware, so that a failure there is shown as a fault.
    """

    name = ""
    leads = 1
    lead_off = 0  # a bit for each lead that is off now; its samples are INVALID
    lost = 0  # frames lost just before those of the last `read`; the recorder takes and zeroes it
    waiting = 0  # frames that the last `read` left behind, or at least one if it left any
    place = 0  # where it found its frames, for `recall`
    drift_ms = 0  # the time since `start` by the board's crystal, less that by the count of frames
    activity_note = ""  # why contractions cannot be read from its samples, if so

    def start(self) -> None:
        """Begin sampling, also after `stop`."""

    def read(self, samples: "ptr32", limit: int) -> int:
        """Move up to `limit` waiting frames into `samples`, interleaved, and return their number.

        It never waits, and stops short at a gap. A signal that has an end raises EOFError there.
        """
        raise NotImplementedError

    def recall(self, place: int, age_ms: int, samples: "ptr32", frames: int) -> bool:
        """Give frames of an earlier `read` again, if they are still held at this age.

        A host's waveform comes this way, and so needs no memory of its own while the line is slow.
        """
        return False

    def stop(self) -> None:
        """End sampling and save power, also after a `start` that failed."""


class Board:
    """The defaults suit a board that lacks the part."""

    id = ""
    folder = "logs"
    ports: "tuple[Port, ...]" = ()
    reset_cause = ""  # words for a start that was not planned, such as "watchdog"

    def ticks_ms(self) -> int:
        """Milliseconds that wrap at TICKS_MASK, as `time.ticks_ms`."""
        raise NotImplementedError

    def since(self, ticks_ms: int) -> int:
        return (self.ticks_ms() - ticks_ms) & TICKS_MASK

    def idle(self, ms: int) -> None:
        """Save power for up to `ms`, while sampling and the ports go on."""
        raise NotImplementedError

    def sleep(self, ms: int) -> None:
        """Use as little power as can be without being lost to a computer on USB."""
        self.idle(ms)

    def tidy(self) -> None:
        """Called between turns, when nothing short-lived is on the heap."""

    def free_bytes(self) -> int:
        sizes = os.statvfs(self.folder)
        return sizes[1] * sizes[4]

    def clock(self) -> "int | None":
        """Local time in seconds since 2000, or None if it has not been set."""
        return None

    def set_clock(self, seconds: int) -> None:
        pass

    def led(self, lit: bool) -> None:
        pass

    def pressed(self) -> bool:
        """Whether a press began since the last call, which may be a second ago."""
        return False

    def battery_mv(self) -> "int | None":
        return None

    def battery_low(self) -> bool:
        """Asked once a second; recording stops after several in a row."""
        return False

    def feed_watchdog(self) -> None:
        """Called on every turn of the loop. The first call arms it."""

    def release(self) -> None:
        """The loop has ended, as on Ctrl-C: keep the watchdog from resetting the REPL."""
