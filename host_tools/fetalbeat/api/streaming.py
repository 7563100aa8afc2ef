"""Beats as the samples come in, from someone's own amplifier."""

from itertools import chain
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike, NDArray

from fetalbeat.detection.beats import Detection, check_method
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.chunks import Chunks
from fetalbeat.files.read.samples import Sampler, doubt_size
from fetalbeat.model import Beats
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat.model.checks import check_range, checked
from fetalbeat_core.methods import DEFAULT_METHOD, create_method
from fetalbeat_core.units import MAX_LEADS

if TYPE_CHECKING:
    from fetalbeat_core.units import Beat


class Detector:
    """Takes chunks of any size, and finds the same beats as `detect` finds in the whole.

    Times count from the first sample. A beat becomes final about ten seconds after it happened.
    """

    @checked
    def __init__(self, *, fs: float, leads: int, units: str, method: str = DEFAULT_METHOD) -> None:
        check_range("leads", leads, 1, MAX_LEADS)
        check_method(method)
        self._fs, self._leads, self._units, self._method = fs, int(leads), units, method
        self._sampler = Sampler(fs, self._leads, units)
        self._detection = Detection(create_method(method, self._leads), method)
        self._newest: dict[int, Beat] = {}
        self._chunks = Chunks(fs, self._leads)
        self._is_sized = self._is_finished = False

    def __repr__(self) -> str:
        return f"<Detector of {self._leads} leads at {self._fs:g} Hz: {self.beats!r}>"

    @property
    def beats(self) -> Beats:
        """All that is final so far, with the uterine activity."""
        return self._detection.beats()

    def push(self, chunk: ArrayLike) -> Beats:
        """Take the next samples, and return the beats that have become final. NaN is a gap.

        Chunks are samples by leads, or all of them leads by samples. While all are square, the
        way round is taken in which the signal runs more smoothly.
        """
        if self._is_finished:
            raise FetalbeatError("this Detector has finished: make a new one for more samples")
        return self._new(self._feed(self._chunks.add(chunk)))

    def finish(self) -> Beats:
        """End the recording, and return its last beats."""
        self._is_finished = True
        beats = self._feed(self._chunks.rest())
        beats += chain(*map(self._detection.feed, self._sampler.finish()))
        return self._new(beats + self._detection.flush())

    def _feed(self, samples: NDArray[Any]) -> "list[Beat]":
        if not self._is_sized and len(samples) >= self._fs / 10:
            self._is_sized = True
            doubt_size(samples, self._units)
        return list(chain(*map(self._detection.feed, self._sampler.push(samples))))

    def _new(self, beats: "list[Beat]") -> Beats:
        fetal, maternal = hearts_from_ticks(beats, self._newest.values())
        self._newest |= {beat[1]: beat for beat in beats}
        duration_s = self._detection.settled_s()
        return Beats(fetal=fetal, maternal=maternal, duration_s=duration_s, method=self._method)
