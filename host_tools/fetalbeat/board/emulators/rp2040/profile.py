"""What the probe counted."""

from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class FunctionCost:
    """`each` holds the cycles of every call; `own` is their sum less that of calls made inside."""

    name: str
    each: list[int]
    own: int


@dataclass(frozen=True)
class Profile:
    """Functions by their own cycles, dearest first.

    `owners` has the own cycles of each class or plain function, with the kernels that it calls.
    `cycles` are all that the processor was awake for in the `seconds` since counting began. It
    waits for flash without any. What `heap_bytes` covers depends on who ran the guest.
    """

    functions: list[FunctionCost]
    owners: dict[str, int]
    heap_bytes: int
    seconds: float
    cycles: int
    erases: int

    @classmethod
    def from_probe(cls, report: dict[str, Any]) -> Self:
        functions = [FunctionCost(**function) for function in report.pop("functions")]
        return cls(functions=sorted(functions, key=lambda function: -function.own), **report)

    def calls(self, name: str) -> list[int]:
        return [cycles for cost in self.functions if cost.name == name for cycles in cost.each]
