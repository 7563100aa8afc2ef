"""Heart rates and uterine activity."""

from collections.abc import Sequence

import numpy as np

from fetalbeat.files.read import headings
from fetalbeat.files.read.evidence.clues import Clues, listed
from fetalbeat.files.read.weighing.plan import LEADS, SIGNALS, Plan, in_use
from fetalbeat.files.read.weighing.timeline import Timeline
from fetalbeat.model import TRACE_RATE, Activity, Floats, Trace

POSSIBLE_BPM = (20, 320)
SLOWEST_NORMAL_FETUS_BPM = 110
FASTEST_ACTIVITY_HZ = 20


def to_trace(plan: Plan, timeline: Timeline) -> Trace:
    fetal, maternal = _rate_columns(plan)
    length = max(1, round(timeline.length(fetal) / timeline.rate_of(fetal) * TRACE_RATE))
    mothers, used = np.full(length, np.nan), []
    for column in maternal:  # a second sensor stands in where the first is silent
        bpm = _rates(plan, timeline, column, length)
        if (fills := np.isnan(mothers) & ~np.isnan(bpm)).any():
            mothers[fills] = bpm[fills]
            used.append(column)
    uterine = uterine_column(plan)
    taken: dict[str, Sequence[Clues | None]]
    taken = {"fetal rate": [fetal], "maternal rate": used, "uterine activity": [uterine]}
    parts = [
        f"{what} from {' and '.join(column.label for column in columns if column)}"
        for what, columns in taken.items()
        if any(columns)
    ]
    plan.note_choice(f"read as a trace, with the {', '.join(parts)}", [fetal, *used, uterine])
    return Trace(
        fetal_bpm=_rates(plan, timeline, fetal, length),
        maternal_bpm=mothers if used else None,
        name=plan.table.name,
        start=timeline.start,
        activity=to_activity(timeline, uterine) if uterine else None,
    )


def uterine_column(plan: Plan) -> Clues | None:
    """A tocogram, or the envelope that fetalbeat exported."""
    found = [column for column in plan.having("toco", "envelope") if column.column.rows]
    if plan.content == "recording" and plan.having(*LEADS):  # these outrank an unused belt
        found = [column for column in found if column.distinct > 1 or column.live > 1e-6]
    return next(iter(in_use(found)), None)


def to_activity(timeline: Timeline, column: Clues) -> Activity:
    rate = timeline.rate_of(column)
    every, kept, done = int(np.ceil(rate / FASTEST_ACTIVITY_HZ)), [], 0
    for block in timeline.stream([column]):
        kept.append(block[-done % every :: every, 0].copy())
        done += len(block)
    values, step_s = np.concatenate(kept), every / rate
    if column.role == "toco":
        return Activity(source="toco", values=values, step_s=step_s)
    return Activity(source="ehg", values=np.where(values > 0, values, np.nan), step_s=step_s)


def _rate_columns(plan: Plan) -> tuple[Clues, list[Clues]]:
    """The fetal rate, and whatever holds the maternal."""
    table, rates = plan.table, plan.having("rate")
    named = {column.heart for column in rates if column.usual}
    for column in plan.having("unknown", "lead", "abdominal", "elsewhere"):
        if column.says(headings.HEART_ALONE):
            is_wanted = True
        elif column.heart:  # such as mother_kg, which gives way to a heading that names her rate
            is_wanted = column.heart not in named and column.distinct > 1
        else:
            is_wanted = not any(each.heart == "fetal" for each in plan.having("rate"))
        if is_wanted and column.like_rates and not column.like_tocogram:
            rates.append(column)
    fetal, maternal, others = (
        [c for c in rates if c.heart == h] for h in ("fetal", "maternal", "")
    )
    if given := plan.chosen():
        if given[2:]:
            raise table.refusal("is a trace: give --leads the fetal and at most the maternal rate")
        return given[0], given[1:] or in_use([each for each in maternal if each != given[0]])
    cure = f"give --leads from {listed(plan.having(*SIGNALS))}, the fetus before the mother"
    hearts = plan.first("heart")
    is_hers = hearts and set(map(headings.heart_in, hearts.column.words)) == {"maternal"}
    if not fetal and (is_hers or not others):
        raise table.refusal(f"has no fetal rate: {cure}")
    first = in_use(fetal or others)[0]  # of twins, or of two transducers
    rivals = others if first.role == "rate" else others + maternal
    rivals_bpm = [each.usual for each in rivals if each != first and not fetal]
    if any(rivals_bpm) and first.usual < max(SLOWEST_NORMAL_FETUS_BPM, max(rivals_bpm) - 15):
        raise table.refusal(f"has several rates, any of which may be the fetus's: {cure}")
    for other in fetal[1:] + [c for c in others if c.usual >= SLOWEST_NORMAL_FETUS_BPM]:
        if other != first and other.live > 2 * first.live:
            table.warn(f"has more signal in {other.label} than in {first.label}: --leads takes it")
    slow = [c for c in others if c != first and 0 < c.usual < SLOWEST_NORMAL_FETUS_BPM and fetal]
    mothers = in_use(maternal + slow)
    return first, [column for column in mothers if column.heart] or mothers[:1]


def _rates(plan: Plan, timeline: Timeline, column: Clues, length: int) -> Floats:
    """At the rate of a trace. Monitors write zero, or less, for loss."""
    bpm = timeline.whole(column)
    odd = (bpm > 0) & ((bpm < POSSIBLE_BPM[0]) | (bpm > POSSIBLE_BPM[1]))
    if 2 * odd.sum() > (bpm > 0).sum():
        cause = f"has rates around {np.median(bpm[odd]):g} in {column.label}, as no heart has"
        raise plan.table.refusal(f"{cause}: save them in bpm, or give other --leads")
    if odd.any():
        plan.table.warn(f"has {odd.sum()} rate(s) outside 20 to 320 bpm, which count as loss")
    step = timeline.rate_of(column) / TRACE_RATE
    rows = (np.arange(length) * step + 0.495 * min(1, step)).astype(int)
    return np.append(np.where((bpm > 0) & ~odd, bpm, np.nan), np.nan).take(rows, mode="clip")
