"""What every detection method shares: fixed blocks in, beats in time order out."""

from fetalbeat_core.kernels.buffers import copy, fill
from fetalbeat_core.kernels.viper import int32s, ptr32
from fetalbeat_core.units import INVALID, MAX_LEADS, QUALITY_STEP, TICKS_PER_FRAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.units import Beat

BLOCK_FRAMES = 256
BLOCK_TICKS = BLOCK_FRAMES * TICKS_PER_FRAME


class Method:
    """A streaming beat detector. Results do not depend on how the input is cut into calls.

    `frames` counts the frames taken in. Every beat before the tick `settled` has been returned.
    `tracking` says whether a fetal rhythm is being followed now.
    """

    def __init__(self, leads: int) -> None:
        if not 1 <= leads <= MAX_LEADS:
            raise ValueError(f"a method takes 1 to {MAX_LEADS} leads, not {leads}")
        self.leads = leads
        self.frames = 0
        self.settled = 0
        self.tracking = False
        self._block = int32s(BLOCK_FRAMES * MAX_LEADS)  # a method may use it as scratch
        self._pending: list[Beat] = []
        self._dropped = [False, False]

    def feed(self, samples: ptr32, frames: int) -> "list[Beat]":
        """Take interleaved frames (see `units`) and return the beats that became final."""
        return self._take(samples, frames)

    def skip(self, frames: int) -> "list[Beat]":
        """Let time pass over frames that were lost."""
        return self._take(None, frames)

    def flush(self) -> "list[Beat]":
        """End the recording and return its last beats."""
        end = self.frames * TICKS_PER_FRAME
        beats = []
        while self.settled < end:
            beats += self.skip(BLOCK_FRAMES)
        self.frames = end // TICKS_PER_FRAME
        self.settled = end
        return [beat for beat in beats if beat[0] < end]

    def lead_quality(self) -> "list[int]":
        """How clearly each lead shows the fetus now, 0 to 100; empty if the method cannot tell."""
        return []

    def provisional_bpm(self) -> "list[int]":
        """The fetal and the maternal rate now, from beats that are not final yet; 0 if unknown.

        Empty if the method has no such beats, and its final ones are the newest.
        """
        return []

    def fetal_complex(self) -> "tuple[int, list[int]] | None":
        """The clearest lead, from 0, and the averaged fetal complex in it, in counts at 250 Hz."""
        return None

    def _process(self, block: ptr32) -> int:
        """Work through the block that ends at `frames`; return the tick that is now settled."""
        raise NotImplementedError

    def _report(self, tick: int, source: int, quality: int, linked: bool) -> None:
        """Queue a beat. One too late to come out in time order is dropped, with its link."""
        if tick >= self.settled:
            quality = max(0, min(100, quality))
            linked = linked and not self._dropped[source]
            self._pending.append((tick, source, quality - quality % QUALITY_STEP, linked))
        self._dropped[source] = tick < self.settled

    def _take(self, samples: "ptr32 | None", frames: int) -> "list[Beat]":
        leads = self.leads
        done = 0
        while done < frames:
            filled = self.frames % BLOCK_FRAMES
            count = min(frames - done, BLOCK_FRAMES - filled)
            if samples is None:
                fill(self._block, filled * leads, count * leads, INVALID)
            else:
                copy(samples, done * leads, self._block, filled * leads, count * leads)
            done += count
            self.frames += count
            if filled + count == BLOCK_FRAMES:
                self.settled = max(self.settled, self._process(self._block))
        final = [beat for beat in self._pending if beat[0] < self.settled]
        if final:
            self._pending = [beat for beat in self._pending if beat[0] >= self.settled]
            final.sort()
        return final
