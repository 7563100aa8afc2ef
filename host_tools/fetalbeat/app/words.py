"""What the page says, for a reader who has no terminal. None of it says that all is well."""

import errno
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Any

from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.model.trace import NORMAL_BPM

if TYPE_CHECKING:
    from fetalbeat.analysis.weeks import Summary
    from fetalbeat.board.link.client import Status

NOT_RECORDING = {
    "starting": "The monitor is starting.",
    "stopped": "The monitor is not recording.",
    "flash full": "The monitor is full, and is not recording. Save its recordings to make room.",
    "battery low": "The monitor is not recording, because its battery is low. "
    "Take the electrodes off, and charge it.",
    "fault": "The monitor has a fault, and is not recording. Switch it off and on again.",
    "finished": "The simulated signal has ended. Start again to replay it.",
}
NO_HEARTBEAT = (
    "The baby's heartbeat is not found. The monitor cannot tell whether the cause is the "
    "electrodes or the baby. If you are worried, do not keep searching: call your midwife."
)
COINCIDENCE = (
    "A rate of {bpm} is found, but it is so close to the mother's that it may be hers. "
    "If that lasts, call your midwife."
)
DISK_FULL = "This computer's disk is full. Make some room on it, and try again."
CHECK_LINK = "Check the monitor's cable or Bluetooth, and try again."
# A lithium cell's voltage is a rough guide to its charge. No cell reaches the first.
BATTERY = (
    (4400, "Unknown while on a cable"),
    (3950, "Well charged"),
    (3700, "Partly charged"),
    (0, "Low: charge it first"),
)
SETTLING_S = 6  # the first rates of a log can be far out
CLEARLY_WEAKER = 5
SHORT_S = 1200
SIMULATED = ("virtual-", "simulated-")


def describe(recent: Sequence["Status"]) -> dict[str, Any]:
    """The newest status. The leads' quality is the mean of all, so that the advice holds still."""
    now = recent[-1]
    recording = now.log is not None
    fetal, maternal = rates(now)
    leads = _leads(recent) if recording else []
    room = length(3600 * now.hours_left, minutes=now.hours_left < 2)
    return {
        "recording": recording,
        "recorded_s": now.recorded_s,
        "state": f"The monitor has been recording for {length(now.recorded_s)}."
        if recording
        else NOT_RECORDING.get(now.state, NOT_RECORDING["stopped"]),
        "detail": now.fault if now.state == "fault" else "",
        "battery": _battery(now.battery_mv),
        "room": f"Room for {'only ' * (now.hours_left < 24)}{room}" if now.hours_left else "Full",
        "fetal": fetal,
        "maternal": maternal,
        "remark": _remark(now) if recording else "",
        "leads": leads,
        "advice": _advice(leads),
    }


def rates(status: "Status") -> tuple[int | None, int | None]:
    """Those that may be shown. A rate outlasts its signal on the board by a few seconds."""
    if len(status.leads_off) == status.leads or status.recorded_s < SETTLING_S:
        return None, None
    return None if status.coincidence else status.fetal_bpm, status.maternal_bpm


def length(seconds: float, *, minutes: bool = True) -> str:
    hours, rest = divmod(int(seconds) // 60, 60)
    parts = [count(hours, "hour")] * bool(hours) + [count(rest, "minute")] * bool(rest and minutes)
    return " ".join(parts) or "under a minute"


def when(time: datetime | None) -> str:
    return f"{time:%A} {time.day} {time:%B %Y, %H:%M}" if time else ""


def count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def disk_trouble(error: BaseException | None) -> str:
    """Empty unless a file was to blame. A port's errors name none."""
    while error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            return DISK_FULL
        if isinstance(error, OSError) and error.filename:
            return "The folder of recordings cannot be used. Check that it is there, and try again."
        error = error.__cause__
    return ""


def _remark(status: "Status") -> str:
    if len(status.leads_off) == status.leads:
        return "No electrode has contact, so no heartbeat can be found."
    if status.recorded_s < SETTLING_S:
        return "The monitor has only just begun to listen."
    if status.coincidence and status.fetal_bpm:
        return COINCIDENCE.format(bpm=status.fetal_bpm)
    if not (bpm := rates(status)[0]):
        return NO_HEARTBEAT
    low, high = NORMAL_BPM
    if low <= bpm <= high:
        return ""
    side = "below" if bpm < low else "above"
    return (
        f"The baby's rate is {side} the usual range of {low} to {high}. "
        "If that lasts, call your midwife."
    )


def _battery(millivolts: int | None) -> str:
    if not millivolts:
        return "Not measured"
    level = next(words for least, words in BATTERY if millivolts >= least)
    return f"{level} ({millivolts / 1000:.1f} V)"


def _leads(recent: Sequence["Status"]) -> list[dict[str, Any]]:
    now = recent[-1]
    followed = [each.lead_quality for each in recent if len(each.lead_quality) == now.leads]
    means = map(mean, zip(*followed, strict=True)) if rates(now)[0] else ()
    quality = {lead: round(each) for lead, each in enumerate(means, 1) if lead not in now.leads_off}
    marks = dict.fromkeys(now.leads_off, "loose")
    if quality and not marks and max(quality.values()) - min(quality.values()) >= CLEARLY_WEAKER:
        marks[min(quality, key=quality.__getitem__)] = "weakest"
    return [
        {"number": lead, "mark": marks.get(lead, ""), "quality": quality.get(lead)}
        for lead in range(1, now.leads + 1)
    ]


def _advice(leads: list[dict[str, Any]]) -> str:
    marked = [lead for lead in leads if lead["mark"]]
    names = " and ".join(str(lead["number"]) for lead in marked)
    if not marked:
        return ""
    if marked[0]["mark"] == "weakest":
        return (
            f"Electrode {names} picks up the baby least. Leave it if the baby's rate is steady. "
            "If not, move it a little, and wait ten seconds."
        )
    if len(marked) == len(leads):
        return "If the electrodes are on already, press on R and D, and check their wires."
    if len(marked) > 1:
        return f"Electrodes {names} are loose. Press them on, or use new ones."
    return f"Electrode {names} is loose. Press it on, or use a new one."


def recording(row: "Summary | None", folder: Path) -> dict[str, str]:
    """A row of a trend, or None while it is awaited."""
    if row is None:
        return {"kind": "waiting", "title": "New in the folder", "finding": "Being analysed…"}
    if row.error:
        return {
            "kind": "unread",
            "title": "This file cannot be read",
            "finding": doubt(row, folder),
        }
    duration_s, seen = row.duration_s or 0, int(row.seen_percent or 0)
    facts = [length(duration_s), f"baby seen {seen} % of the time"]
    if row.weeks is not None:
        weeks, days = divmod(round(7 * row.weeks), 7)
        facts.insert(0, f"{count(weeks, 'week')} {count(days, 'day')}")
    if row.finding:
        kind, finding = "finding", row.finding
    elif duration_s < SHORT_S:
        kind, finding = "finding", "This recording is too short to judge."
    elif seen < WELL_SEEN_PERCENT:
        kind, finding = "finding", "This holds too little of the baby's heartbeat to judge."
    else:
        kind, finding = "plain", "The program marked nothing. That does not mean that all is well."
    return {
        "kind": kind,
        "title": when(row.start) or "Date unknown",
        "facts": " · ".join(facts),
        "finding": finding,
        "doubt": doubt(row, folder),
    }


def doubt(row: "Summary", folder: Path) -> str:
    """What a terminal would have said while the file was read."""
    return (row.error or row.warnings).replace(f"{folder}{os.sep}", "")


def origin(name: str) -> str:
    """A rehearsal must not pass for a recording of her own baby."""
    return f"{name} (simulated, not from a real monitor)" if name.startswith(SIMULATED) else name
