"""What the user says of a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.units import seconds_in

Leads = str | int | Sequence[str | int]
"""Names, or numbers from 1 that count signals. A string may hold several, between commas."""


@dataclass(kw_only=True)
class Options:
    """Whatever acts on an option calls `heed`, so that no other option passes in silence."""

    fs: float | None = None
    units: str | None = None
    columns: str | None = None
    leads: Leads | None = None
    _heeded: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.fs is not None and not 1e-3 <= self.fs <= 1e9:
            raise FetalbeatError(
                f"--fs {self.fs:g} is no sampling rate: give it in Hz, such as 500"
            )

    def heed(self, *names: str) -> None:
        self._heeded.update(names)

    def seconds(self) -> float | None:
        """The unit of beats or intervals, if it is given."""
        self.heed("units")
        if self.units and not seconds_in(self.units):
            cure = "give s or ms"
            raise FetalbeatError(f"--units {self.units} does not fit beats or intervals: {cure}")
        return seconds_in(self.units or "")

    def unheeded(self) -> list[str]:
        names = "leads", "fs", "units", "columns"
        return [n for n in names if getattr(self, n) is not None and n not in self._heeded]
