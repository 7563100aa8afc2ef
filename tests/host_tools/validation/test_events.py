import json

import pytest

from fetalbeat.api.validation import validate_ctg
from fetalbeat.errors import FetalbeatError
from fetalbeat.validation.events import score_events

HEADER = "record,kind,start_s,end_s\n"


@pytest.mark.parametrize(
    ("reference", "detected", "matched"),
    [
        ([(0, 30)], [(25, 60)], 1),
        ([(0, 30)], [(25.25, 60)], 0),
        ([(0, 100)], [(0, 40), (50, 100)], 1),
        ([(50, 100), (0, 40)], [(0, 100)], 1),
        ([(0, 30), (40, 70)], [(20, 60), (62, 90)], 2),
        ([], [(0, 30)], 0),
    ],
)
def test_events_pair_one_to_one_on_five_seconds_of_overlap(reference, detected, matched):
    score = score_events(reference, detected)
    assert (score.matched, score.f) == (matched, 2 * matched / (len(reference) + len(detected)))


def test_no_events_on_either_side_give_no_score():
    score = score_events([], [])
    assert (score.sensitivity, score.ppv, score.f) == (None, None, None)


def test_the_command_pools_counts_over_records(cli, tmp_path):
    rows = [f"{n / 4},{100 if 1200 <= n < 1400 else 140}" for n in range(4800)]
    for name in "a", "b":
        (tmp_path / f"{name}.csv").write_text("\n".join(["time_s,fhr_bpm", *rows]))
    events = HEADER + "a,deceleration,300,350\na,Deceleration,600,650\nb,acceleration,10,40\n"
    (tmp_path / "events.csv").write_text(events.replace(",", ";"), "utf-16")
    found = json.loads(cli("validate-ctg", tmp_path, "--json").stdout)
    assert [found["overall"][kind]["f"] for kind in ("acceleration", "deceleration")] == [0, 0.5]
    table = " ".join(cli("validate-ctg", tmp_path).stdout.split())
    assert "a 2 1 1 0.500 1.000 0.667 b 0 1 0 - 0.000 0.000 overall 2 2 1" in table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "events.csv does not exist"),
        (HEADER, "lists no events"),
        ("record,kind,start_s\na,acceleration,1", "no column end_s"),
        (HEADER + "a,contraction,1,20", "has the row"),
        (HEADER + "a,acceleration,20,1", "has the row"),
        (HEADER + "a,acceleration,1", "has the row"),
        (HEADER + "absent,acceleration,1,20", "absent"),
    ],
)
def test_a_faulty_folder_is_refused_with_the_cause(tmp_path, text, message):
    if text:
        (tmp_path / "events.csv").write_text(text)
    with pytest.raises(FetalbeatError, match=message):
        validate_ctg(tmp_path)


def test_events_agree_with_the_fhrma_experts(data):
    overall = validate_ctg(data / "fhrma").overall
    assert overall["acceleration"].f >= 0.73
    assert overall["deceleration"].f >= 0.82
