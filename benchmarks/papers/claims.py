"""What a paper claims, beside what we measured."""

from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.markdown import table

VERDICTS = {True: "yes", False: "no", None: "not comparable"}


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`holds` is None where we could not make the paper's own test, whichever way ours came out."""

    claim: str
    measured: str
    holds: bool | None
    remark: str = ""


def verdicts(claims: Iterable[Claim]) -> str:
    return table(
        ["The paper's claim", "Our measurement", "Reproduced", "Remark"],
        ([one.claim, one.measured, VERDICTS[one.holds], one.remark] for one in claims),
        text_columns=4,
    )
