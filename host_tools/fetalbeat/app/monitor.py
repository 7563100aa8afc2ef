"""The one thread that talks to the board. It watches, except while it does a job for the page."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import count
from time import monotonic
from typing import TYPE_CHECKING, Any

from serial.tools.list_ports import comports

import fetalbeat
from fetalbeat.app import words
from fetalbeat.app.folder import Folder
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Floats

if TYPE_CHECKING:
    from fetalbeat.board.link.client import Status

logger = logging.getLogger(__name__)

EVERY_S = 1.0
FRESH_S = 2.0  # an older status is not shown, although the link waits longer before it gives up
UNWATCHED_S = 120  # then the port is let go; a hidden tab asks only once a minute
TRACE_S = 300
PIECES = 160  # of the waveform: some ten seconds
AVERAGED = 5
FAILED = {
    "start": "The recording could not be started.",
    "save": "Saving did not finish, but nothing is lost: the recording is still on the monitor.",
    "erase": "Erasing did not finish. Nothing is lost.",
}


@dataclass
class Job:
    """It runs while it has a `step`. Then `message` says how it went."""

    number: int
    kind: str
    step: str = "Reaching the monitor"
    share: float | None = None
    failed: bool = False
    message: str = ""
    detail: str = ""
    reports: list[str] = field(default_factory=list)


class _Interrupted(Exception):
    """The thread is wanted for something else."""


class Monitor:
    def __init__(self, folder: Folder, port: str | None) -> None:
        self._folder = folder
        self._port = self._given_port = port
        self._job = Job(0, "", step="")
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._closed = False
        self._asked = self._heard = float("-inf")
        self._trouble = ""
        self._recent: deque[Status] = deque(maxlen=AVERAGED)
        self._trace: deque[tuple[float, int | None, int | None]] = deque(maxlen=TRACE_S)
        self._pieces: deque[dict[str, Any]] = deque(maxlen=PIECES)
        self._serials = count(1)
        self._unsaved = 0
        self._erasable: list[int] = []
        self._fetched: set[str] = set()  # since the last save that ended well
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """The board goes on recording."""
        self._closed = True
        self._wake.set()
        self._thread.join()

    def state(self, after: int) -> dict[str, Any]:
        """All that the page shows of the board, with the pieces of waveform that follow `after`."""
        self._asked = now = monotonic()
        recent, job = list(self._recent), asdict(self._job)
        fresh = recent and now - self._heard < FRESH_S
        return {
            "board": words.describe(recent) if fresh else None,
            "trouble": self._trouble,
            "trace": [(round(now - at, 1), *rates) for at, *rates in list(self._trace)],
            "pieces": [each for each in list(self._pieces) if fresh and each["serial"] > after],
            "job": job,
            "unsaved": self._unsaved,
            "erasable": 0 if job["step"] else len(self._erasable),
        }

    def ports(self) -> dict[str, Any]:
        """Those to choose from, by name. A Bluetooth port is never found by itself."""
        names = {self._given_port or "": self._given_port or "The USB cable"}
        names |= {port.device: f"{port.description} ({port.device})" for port in comports()}
        return {"ports": names, "chosen": self._port or ""}

    def choose(self, port: str) -> None:
        if port not in self.ports()["ports"]:
            raise FetalbeatError("That connection is no longer there.")
        with self._lock:
            self._check_idle()
            self._port, self._erasable = port or None, []
            self._wake.set()

    def begin(self, kind: str) -> int:
        """Begin the job "start", "save" or "erase", and return its number."""
        with self._lock:
            self._check_idle()
            if kind == "erase" and not self._erasable:
                raise FetalbeatError("Nothing is erased before it has been saved.")
            self._job = Job(self._job.number + 1, kind)
            self._wake.set()
            return self._job.number

    def _check_idle(self) -> None:
        if self._job.step:
            raise FetalbeatError("The monitor is busy. Wait until it has finished.")

    def _run(self) -> None:
        while not self._closed:
            self._wake.clear()
            if self._job.step:
                self._do(self._job)
            elif monotonic() - self._asked < UNWATCHED_S:
                try:
                    self._watch()
                except _Interrupted:
                    pass
                except Exception as error:  # whatever it was, the page must not freeze
                    self._trouble = str(error)
                    self._recent.clear()
                    self._wake.wait(EVERY_S)
            else:
                self._wake.wait(EVERY_S / 4)

    def _watch(self) -> None:
        with fetalbeat.connect(self._port) as link:
            self._show(link.status(warn=False))
            while self._recent[-1].log is None:
                self._unsaved = sum(not log.downloaded for log in link.logs(times=False))
                self._wake.wait(EVERY_S / 2)
                self._show(link.status(set_clock=False, warn=False))
        fetalbeat.live(self._show, port=self._port, samples=self._add)

    def _show(self, status: "Status") -> None:
        self._give_way()
        self._recent.append(status)
        self._heard, self._trouble = monotonic(), ""
        if status.log is not None:
            self._trace.append((self._heard, *words.rates(status)))

    def _add(self, time_s: float, uv: Floats) -> None:
        self._give_way()
        frames = [[None if math.isnan(each) else each for each in frame] for frame in uv.tolist()]
        self._pieces.append({"serial": next(self._serials), "time_s": time_s, "uv": frames})

    def _give_way(self) -> None:
        if self._wake.is_set() or self._closed or monotonic() - self._asked >= UNWATCHED_S:
            raise _Interrupted

    def _do(self, job: Job) -> None:
        self._recent.clear()
        self._pieces.clear()
        work = {"start": self._start, "save": self._save, "erase": self._erase}[job.kind]
        try:
            job.message = work()
        except _Interrupted:
            pass
        except Exception as error:
            if not isinstance(error, FetalbeatError | OSError):
                logger.exception("The app failed to %s.", job.kind)
            job.failed, job.detail = True, str(error)
            cure = words.disk_trouble(error) or words.CHECK_LINK * (job.kind != "start")
            job.message = f"{FAILED[job.kind]} {cure}"
        with suppress(Exception):  # the job ends with the board's new state, if that can be had
            self._wake.clear()
            with fetalbeat.connect(self._port, patience_s=FRESH_S) as link:
                self._unsaved = sum(not log.downloaded for log in link.logs(times=False))
                self._show(link.status(warn=False))
        job.step = ""

    def _start(self) -> str:
        self._erasable = []
        fetalbeat.start_recording(port=self._port)
        return ""

    def _save(self) -> str:
        self._erasable = []
        self._step("Stopping the recording")
        fetalbeat.stop_recording(port=self._port)
        self._erasable = self._download("Copying and checking the recording")
        # A log of a few seconds, as after a change of battery, must not hide the day's.
        self._job.reports = self._folder.largest_first(self._fetched)
        self._fetched = set()
        if not self._job.reports:
            return "The monitor holds nothing new. Earlier recordings are under Look back."
        saved = words.count(len(self._job.reports), "recording")
        return f"Saved {saved} on this computer, and checked the copy against the monitor."

    def _erase(self) -> str:
        # The board's own mark of a download is not enough: the copy may have gone since.
        saved = self._download("Checking the saved copy once more")
        numbers = [number for number in self._erasable if number in saved]
        self._step("Erasing")
        erased = words.count(len(fetalbeat.erase(numbers, port=self._port)), "recording")
        self._erasable = []
        return f"Erased {erased} from the monitor. What was saved stays on this computer."

    def _download(self, step: str) -> list[int]:
        """Return the numbers of the logs that the folder now holds whole."""
        with fetalbeat.connect(self._port) as link:
            closed = [log.number for log in link.logs(times=False) if not log.recording]
        before = self._folder.logs()
        try:
            fetalbeat.download(self._folder.path, port=self._port, progress=self._step(step))
        finally:
            self._fetched |= {name for name, _ in self._folder.logs() - before}
        return closed

    def _step(self, step: str) -> Callable[[float], None]:
        def progress(share: float) -> None:
            if self._closed:
                raise _Interrupted
            self._job.share = share

        self._job.step, self._job.share = step, None
        return progress
