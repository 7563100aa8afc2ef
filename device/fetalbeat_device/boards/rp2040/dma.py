"""A ring that DMA fills for ever."""

from array import array
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from rp2 import DMA
from uctypes import addressof

from fetalbeat_core.units import SAMPLE_RATE
from fetalbeat_device.frontends.sampled import RING_FRAMES, Sampler

_WRITE_ADDRESS_TRIGGER = 11  # index of that register in a channel
_SAFE_FRAMES = RING_FRAMES - 16  # older frames could be overwritten while they are decoded


class DmaSampler(Sampler):
    """One channel fills the ring, and a second starts it again at the ring's end.

    The hardware's own wrapping would need a ring whose size and address are a power of two.
    """

    running = False

    def _start_dma(self, source: int, request: int, item_bytes: int) -> None:
        self._address = array("I", [addressof(self.ring)])
        self._filler = filler = DMA()
        self._rewinder = rewinder = DMA()
        self.running = True
        rewinder.config(
            read=self._address,
            write=filler.registers[_WRITE_ADDRESS_TRIGGER:],
            count=1,
            ctrl=rewinder.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = filler.pack_ctrl(
            size=item_bytes >> 1, inc_read=False, treq_sel=request, chain_to=rewinder.channel
        )
        items = len(self.ring) // item_bytes
        filler.config(read=source, write=self.ring, count=items, ctrl=control, trigger=True)
        self._next = self.left = 0
        self.taken_at = ticks_ms()

    def take(self, limit: int) -> int:
        waiting = self._waiting()
        self.lost = lost = waiting - _SAFE_FRAMES if waiting > _SAFE_FRAMES else 0
        self.first = (self._next + lost) % RING_FRAMES
        frames = min(limit, waiting - lost, RING_FRAMES - self.first)
        self._next = self.first + frames
        self.left = waiting - lost - frames
        return frames

    def _waiting(self) -> int:
        now = ticks_ms()
        waiting: int = (self._filler.write - self._address[0]) // self.frame_bytes
        waiting = (waiting - self._next) % RING_FRAMES
        # The address cannot show whole laps of the ring, but the time can.
        expected = self.left + ticks_diff(now, self.taken_at) * SAMPLE_RATE // 1000
        self.taken_at = now
        if expected > RING_FRAMES // 2:
            waiting += (expected - waiting + RING_FRAMES // 2) // RING_FRAMES * RING_FRAMES
        return waiting

    def stop(self) -> None:
        if self.running:
            self.running = False
            # Closing alone would leave a channel writing into heap that is no longer the ring.
            for channel in (self._rewinder, self._filler):
                channel.ctrl = channel.pack_ctrl(enable=False)
                channel.active(False)
                channel.close()
