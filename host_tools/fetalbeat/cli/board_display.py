"""What a board says, in words and as a live view for the terminal."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.text import Text

from fetalbeat.board.link.client import Status, StoredLog
from fetalbeat.model.trace import NORMAL_BPM

if TYPE_CHECKING:
    from fetalbeat.board.deploy.install import Deployment

LOG_COLUMNS = ("Log", "Start", "Length", "KiB", "State")
ADVICE = {
    "searching": "recording, but no fetal rhythm is found",
    "tracking": "recording a fetal rhythm",
    "lead off": "recording, but an electrode is loose",
    "fault": "the board keeps trying to start again",
    "stopped": "not recording; fetalbeat start begins a new log",
    "flash full": "not recording; run fetalbeat download, then fetalbeat start",
    "battery low": "not recording; charge the battery, then run fetalbeat start",
    "finished": "the replayed recording has ended",
}
COINCIDENCE = "The two rates coincide: the fetal one may be the mother's."

TRACE_BPM = range(200, 49, -10)
FAST_BPM = range(300, 219, -20)  # rows that appear only when a rate needs them
ACTIVITY_ROWS = 4
ACTIVITY_OCTAVES = 2  # from the lowest level in view to the top of its rows, at least
AXIS_WIDTH = 5
LONGEST_TRACE_S = 300
FETAL_MARK = ("*", "bold cyan")
MATERNAL_MARK = ("o", "magenta")
BAR_WIDTH = 20


def deployment_lines(done: "Deployment") -> list[str]:
    settings = done.config
    pins = (f"{role} {pin}" for role, pin in settings["pins"].items() if pin is not False)
    channels = ", ".join(map(str, settings.get("channels", ())))
    return [
        f"board: {done.board}, MicroPython {done.micropython}",
        *(f"{key.replace('_', ' ')}: {settings[key]}" for key in ("front_end", "leads", "method")),
        *([f"channels: {channels}"] if channels else []),
        *([f"reference: {settings['reference']}"] if channels else []),
        f"pins: {', '.join(pins)}",
        f"files written: {done.files_written}",
    ]


def status_lines(status: Status) -> list[str]:
    lines = [
        f"board: {status.board}, fetalbeat {status.software}",
        f"state: {_state(status)}",
        f"last fault: {status.fault or 'none'}",
        f"clock: {_time(status.clock)}",
        f"battery: {f'{status.battery_mv / 1000:.2f} V' if status.battery_mv else 'not measured'}",
        f"free flash: {status.free_bytes // 1024} KiB",
        f"hours left: {status.hours_left:.1f}, by the room in flash",
        f"front end: {status.front_end}",
        f"leads: {status.leads}",
        f"method: {status.method}",
    ]
    if status.log is not None:
        lines += [
            f"log: {status.log}, {_length(status.recorded_s)} long",
            f"lost samples: {status.lost_samples}",
            f"fetal rate: {_rate(status.fetal_bpm)}",
            f"maternal rate: {_rate(status.maternal_bpm)}",
            f"uterine activity: {_activity(status)}",
            *(f"lead {lead}: {_quality(status, lead)}" for lead in range(1, status.leads + 1)),
        ]
    return lines + _remarks(status)


def log_row(log: StoredLog) -> list[str]:
    state = "recording" if log.recording else "downloaded" if log.downloaded else "new"
    size = f"{log.size_bytes / 1024:.1f}"
    return [str(log.number), _time(log.start), _length(log.duration_s), size, state]


@contextmanager
def live_view() -> Iterator[Callable[[Status], object]]:
    """Yield a function that redraws the view or, where there is no terminal, prints a line."""
    if not sys.stdout.isatty():
        yield lambda status: print(_line(status), flush=True)
        return
    history: deque[Status] = deque(maxlen=LONGEST_TRACE_S)
    with Live(console=Console(), auto_refresh=False) as view:

        def redraw(status: Status) -> None:
            history.append(status)
            view.update(screen(list(history), view.console.width), refresh=True)

        yield redraw


def screen(history: Sequence[Status], width: int) -> Text:
    """A bar for each lead, and then the rates and the uterus, with a column for each status.

    A short terminal cuts off the end, so what is needed to place electrodes comes first.
    """
    now = history[-1]
    lines = [
        Text.assemble(
            (f"{FETAL_MARK[0]} fetal {_rate(now.fetal_bpm):10}", FETAL_MARK[1]),
            (f"{MATERNAL_MARK[0]} maternal {_rate(now.maternal_bpm):10}", MATERNAL_MARK[1]),
            f"{_length(now.recorded_s)}   Ctrl-C ends",
        ),
        *([Text(remark, "bold yellow") for remark in _remarks(now)] or [Text(_state(now))]),
    ]
    for lead in range(1, now.leads + 1):
        filled = (_lead_quality(now, lead) or 0) * BAR_WIDTH // 100
        lines.append(Text(f"lead {lead} [{'#' * filled:{BAR_WIDTH}}] {_quality(now, lead)}"))
    shown = history[-max(1, width - AXIS_WIDTH) :]
    fast = any(max(one.fetal_bpm or 0, one.maternal_bpm or 0) > TRACE_BPM[0] for one in shown)
    rows = [*FAST_BPM, *TRACE_BPM] if fast else TRACE_BPM
    lines += [
        Text.assemble((f"{row:3} |", "dim"), *(_cell(status, row, rows) for status in shown))
        for row in rows
    ]
    lines += [Text(f"uterus {_activity(now)}"), *_activity_rows(shown)]
    return Text("\n", no_wrap=True).join(lines)


def _cell(status: Status, row: int, rows: Sequence[int]) -> tuple[str, str]:
    for bpm, mark in ((status.fetal_bpm, FETAL_MARK), (status.maternal_bpm, MATERNAL_MARK)):
        if bpm and row == min(rows, key=lambda level: abs(level - bpm)):
            return mark
    return " ", ""


def _activity_rows(shown: Sequence[Status]) -> list[Text]:
    """Columns on a logarithmic scale, of which the lowest row shows that there is a signal."""
    sizes = [status.activity_uv for status in shown]
    known = [size for size in sizes if size]
    if not known:
        return []
    step = max(2**ACTIVITY_OCTAVES, max(known) / min(known)) ** (1 / ACTIVITY_ROWS)
    floors = [min(known) * step**row for row in reversed(range(ACTIVITY_ROWS))]
    return [
        Text.assemble(("    |", "dim"), *(":" if (size or 0) >= floor else " " for size in sizes))
        for floor in floors
    ]


def _activity(status: Status) -> str:
    if status.activity_note:
        return f"not shown, since {status.activity_note}"
    return f"{status.activity_uv:.1f} uV" if status.activity_uv else "none"


def _line(status: Status) -> str:
    leads = ", ".join(_quality(status, lead) for lead in range(1, status.leads + 1))
    figures = (
        f"{_length(status.recorded_s)}  fetal {_rate(status.fetal_bpm)}  "
        f"maternal {_rate(status.maternal_bpm)}  {status.state}  leads: {leads}  "
        f"uterus {_activity(status)}"
    )
    return "  ".join([figures, *_remarks(status)])


def _remarks(status: Status) -> list[str]:
    """Words for someone who is looking. Nothing sounds, and nothing is remembered."""
    low, high = NORMAL_BPM
    remarks = []
    if (bpm := status.fetal_bpm) and not low <= bpm <= high:
        side = "below" if bpm < low else "above"
        remarks.append(f"The fetal rate is {side} the usual range of {low} to {high} bpm.")
    return remarks + [COINCIDENCE] * status.coincidence


def _state(status: Status) -> str:
    return f"{status.state} ({ADVICE[status.state]})" if status.state in ADVICE else status.state


def _lead_quality(status: Status, lead: int) -> int | None:
    known = lead <= len(status.lead_quality) and lead not in status.leads_off
    return status.lead_quality[lead - 1] if known else None


def _quality(status: Status, lead: int) -> str:
    if (quality := _lead_quality(status, lead)) is not None:
        return f"quality {quality}"
    return "off" if lead in status.leads_off else "on"


def _rate(bpm: int | None) -> str:
    return f"{bpm} bpm" if bpm else "none"


def _time(time: datetime | None) -> str:
    return time.isoformat(" ", "seconds") if time else "unknown"


def _length(seconds: float | None) -> str:
    if seconds is None:
        return "unknown"
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
