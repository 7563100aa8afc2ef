import re
from importlib.resources import files
from types import SimpleNamespace

import pytest

from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.app import words
from fetalbeat_device.loop import BLINKS

WORN = {
    "state": "tracking",
    "fault": "",
    "log": 1,
    "recorded_s": 3720,
    "battery_mv": 4000,
    "hours_left": 30.9,
    "leads": 4,
    "leads_off": (),
    "lead_quality": (90, 40, 70, 80),
    "fetal_bpm": 140,
    "maternal_bpm": 80,
    "coincidence": False,
}


def told(**changes):
    return words.describe([SimpleNamespace(**WORN | changes)])


def marks(**changes):
    return [lead["mark"] for lead in told(**changes)["leads"]]


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        ({"fetal_bpm": None}, "cannot tell whether the cause is the electrodes or the baby"),
        ({"coincidence": True, "maternal_bpm": 138}, "may be hers"),
        ({"leads_off": (1, 2, 3, 4)}, "No electrode has contact"),
        ({"recorded_s": 3}, "only just begun"),
    ],
)
def test_a_rate_that_cannot_be_trusted_is_not_shown(changes, remark):
    assert told()["fetal"] == 140
    assert told(**changes)["fetal"] is None and remark in told(**changes)["remark"]


def test_a_rate_outside_the_usual_range_is_put_in_words():
    remarks = [told(fetal_bpm=bpm)["remark"] for bpm in (109, 110, 160, 161)]
    assert "below the usual range of 110 to 160" in remarks[0] and "above" in remarks[3]
    assert remarks[1:3] == ["", ""]


def test_a_loose_electrode_is_marked_before_a_weak_one_and_none_by_guess():
    assert marks() == ["", "weakest", "", ""]
    assert marks(leads_off=(3,)) == ["", "", "loose", ""]
    assert "Electrodes 1 and 3 are loose" in told(leads_off=(1, 3))["advice"]
    assert marks(fetal_bpm=None) == marks(lead_quality=()) == [""] * 4
    assert marks(lead_quality=(99, 100, 100, 100)) == [""] * 4


def test_battery_and_room_are_told_apart_and_rounded_down():
    assert (told()["battery"], told()["room"]) == ("Well charged (4.0 V)", "Room for 30 hours")
    assert told(battery_mv=3500)["battery"].startswith("Low")
    assert told(battery_mv=4800)["battery"].startswith("Unknown")
    assert told(hours_left=0.5)["room"] == "Room for only 30 minutes"


@pytest.mark.parametrize("state", ["stopped", "flash full", "battery low", "fault", "a later one"])
def test_a_board_that_does_not_record_says_so(state):
    assert "not recording" in told(state=state, log=None)["state"]


@pytest.mark.parametrize(
    ("duration_s", "seen_percent", "said"),
    [
        (3600, WELL_SEEN_PERCENT, "does not mean that all is well"),
        (3600, WELL_SEEN_PERCENT - 1, "too little"),
        (3600, None, "too little"),
        (600, 100, "too short"),
    ],
)
def test_no_finding_is_no_reassurance(duration_s, seen_percent, said):
    row = SimpleNamespace(error="", warnings="", finding="", start=None, weeks=None)
    row.duration_s, row.seen_percent = duration_s, seen_percent
    assert said in words.recording(row, "")["finding"]


def test_the_sheet_draws_the_light_as_the_firmware_blinks_it():
    sheet = (files("fetalbeat.app") / "templates" / "sheet.html").read_text("utf-8")
    drawn = [int(pattern[::-1], 2) for pattern in re.findall(r'"([01]{8})"', sheet)]
    assert drawn == [*dict.fromkeys(BLINKS.values()), 0]
