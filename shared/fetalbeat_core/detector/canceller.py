"""Stage 3: subtract the mother's complex from the fetal band, so that a beat beneath it shows.

A running template goes first. What it leaves of a QRS is then compared with the last beats'
leftovers, since breathing bends the QRS in the same few ways again and again.
Times are in frames at 250 Hz. A `place` is in 64ths of a frame.
"""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import FETAL_SHIFT, SEGMENT, Band
from fetalbeat_core.detector.matched_filter import Scratch
from fetalbeat_core.detector.window import slide
from fetalbeat_core.kernels.buffers import fill
from fetalbeat_core.kernels.cancelling import (
    fit_gain,
    interpolator,
    learn_error,
    shift_template,
    smooth,
    subtract,
    subtract_all,
)
from fetalbeat_core.kernels.matching import blend, correlate, design, mean_size
from fetalbeat_core.kernels.rhythm import NEVER, first_from
from fetalbeat_core.kernels.viper import const, int32s, uint16s
from fetalbeat_core.kernels.whitening import energy
from fetalbeat_core.units import TICKS_PER_MS

_FRAME_TICKS = 1 << FETAL_SHIFT
_FRAME_MS = _FRAME_TICKS // TICKS_PER_MS
_BEFORE = parameters.CANCEL_BEFORE_MS // _FRAME_MS
_AFTER = parameters.CANCEL_AFTER_MS // _FRAME_MS
_T_WAVE = parameters.T_WAVE_MS // _FRAME_MS
_SLACK = parameters.ALIGNMENT_MS // _FRAME_MS
_QRS = const(14)  # to each side
_CENTRE = _BEFORE + 3  # the interpolator reads three frames back and four ahead
_WEAK_GAIN = 256 * parameters.WEAK_BEAT_PERCENT // 100
_MEMORY = parameters.MATERNAL_MEMORY_BEATS
_KEPT = parameters.LEFTOVER_BEATS
_LEFTOVER = parameters.LEFTOVER_MS // _FRAME_MS
_LEAST_TRUST = const(64)  # of 256, below which a leftover is not worth its cycles
_NOISE_TRUST = 256 // (1 + parameters.LEFTOVER_OVER_NOISE)  # of one that is mere noise
_LEAST_CLEAN = const(128)
_UNLIMITED = const(1 << 21)
_MOST_MISFITS = const(3)  # beats in a row that show the template to be spoilt
_MOST_BEATS = const(64)  # in the window


class Canceller:
    """`ticks` holds the mother's beats in the band's window, in order, and then NEVER."""

    def __init__(self, band: Band, scratch: Scratch) -> None:
        leads = band.leads
        self.ticks = int32s(_MOST_BEATS)
        fill(self.ticks, 0, _MOST_BEATS, NEVER)
        self.template = int32s((_CENTRE + _AFTER + 5) * leads)
        self._band = band
        self._model = scratch.output
        self._taps = scratch.taps
        self._weights = int32s(leads * leads)
        self._interpolator = int32s(8)
        self._errors = [_UNLIMITED] * leads
        self._size = _LEFTOVER * leads
        self._leftovers = uint16s((_KEPT + 1) * self._size)
        self._trust = int32s(_KEPT + 1)
        self._learnt = self._misfits = self._flat = 0

    def advance(self) -> None:
        while self.ticks[0] < self._band.start * _FRAME_TICKS:
            slide(self.ticks, 1)

    def cleanness(self) -> int:
        """In 256ths, what a peak in her QRS counts for: less, the more that is left of her."""
        return max(_LEAST_CLEAN, min(256, 256 + _NOISE_TRUST - sorted(self._trust)[-2]))

    def nearest(self, tick: int, reach: int) -> int:
        """The noted beat within `reach` of a tick, or NEVER."""
        found = self.ticks[first_from(self.ticks, 1, tick - reach)]
        return found if found < tick + reach else NEVER

    def note(self, tick: int) -> None:
        ticks = self.ticks
        at = first_from(ticks, 1, tick)
        if ticks[-2] == NEVER:
            ticks[at + 1 :] = ticks[at:-1]
            ticks[at] = tick

    def run(self, beats: "list[tuple[int, int]]", afresh: bool) -> None:
        """Subtract and note beats, each a tick and her RR interval there."""
        afresh = afresh or self._misfits >= _MOST_MISFITS
        if afresh:
            self._train(beats)
        frames = []
        for tick, rr in beats:
            place = self._align(tick)
            gain = self._fit(place, rr, learn=not afresh, remove=True)
            self._misfits = self._misfits + 1 if gain < _WEAK_GAIN else 0
            frames.append((place + 32) >> 6)
            self._remove_leftovers(frames[-1])
            self.note((place + 4) >> 3)
        if afresh:  # the first beats had no leftovers before them
            for frame in frames[:-_KEPT]:
                self._remove_leftovers(frame)

    def _train(self, beats: "list[tuple[int, int]]") -> None:
        """Learn from all the beats before any is subtracted; again, once they can be aligned."""
        fill(self.template, 0, len(self.template), 0)
        fill(self._trust, 0, _KEPT + 1, 0)
        self._learnt = self._misfits = 0
        self._errors = [_UNLIMITED] * self._band.leads
        for _ in range(2):
            self._learnt = min(self._learnt, 1)
            for tick, rr in beats:
                self._fit(self._align(tick), rr, learn=True, remove=False)

    def _align(self, tick: int) -> int:
        """The place near a found beat where the template fits best."""
        if not self._learnt:
            return tick << 3
        band, output = self._band, self._model
        leads = band.leads
        frame = (tick + _FRAME_TICKS // 2) // _FRAME_TICKS
        least = min(self._errors) << 7
        for lead, error in enumerate(self._errors):
            self._weights[lead * (leads + 1)] = (least // error) ** 2
        design(
            self.template,
            (_CENTRE - _QRS) * leads,
            2 * _QRS * leads,
            leads,
            self._weights,
            0,
            self._taps,
        )
        at = band.index(frame - _QRS - _SLACK)
        correlate(band.values, at, self._taps, 2 * _QRS * leads, leads, output, 0, 2 * _SLACK + 1)
        fits = list(output[1 : 2 * _SLACK])
        best = 1 + fits.index(max(fits))
        rise = max(0, (output[best] >> 8) - (output[best - 1] >> 8))
        fall = max(0, (output[best] >> 8) - (output[best + 1] >> 8))
        return ((frame + best - _SLACK) << 6) + ((rise - fall) << 5) // (rise + fall + 1)

    def _fit(self, place: int, rr: int, *, learn: bool, remove: bool) -> int:
        """Returns the gain of the lead that the template fits best."""
        band, template, model = self._band, self.template, self._model
        leads, signal = band.leads, band.values
        frame = (place + 63) >> 6
        part = (frame << 6) - place
        interpolator(part, self._interpolator)
        rr >>= FETAL_SHIFT
        before = max(2 * _QRS, min(_BEFORE, rr * 3 // 8 + 8))
        count = before + min(band.end - frame, max(2 * _QRS, min(_AFTER, rr * 5 // 8)))
        qrs = before - _QRS
        first = band.index(frame - before)
        self._learnt = min(_MEMORY, self._learnt + learn)
        best = flat = 0
        for lead in range(leads):
            at = first + lead
            if not mean_size(signal, at + qrs * leads, 2 * leads, _QRS):
                flat |= 1 << lead
                continue
            to = (_CENTRE - before) * leads + lead
            shift_template(template, to, leads, self._interpolator, model, count)
            if learn:
                usual = self._errors[lead]
                to += (part >> 5) * leads
                share = 256 // self._learnt
                error = learn_error(signal, at, leads, model, count, template, to, share, 2 * usual)
                if self._learnt > 2:
                    error = (3 * usual + min(error, 3 * usual)) >> 2
                self._errors[lead] = max(64, error)
            if remove:
                gain = fit_gain(signal, at + qrs * leads, leads, model, qrs, 2 * _QRS)
                smooth(model, before + _T_WAVE, count, self._taps)
                subtract(signal, at, leads, model, count, gain if gain < _WEAK_GAIN else 256)
                best = max(best, gain)
        if flat != self._flat:  # the leftovers would be subtracted from a lead that has none
            self._flat = flat
            fill(self._trust, 0, _KEPT + 1, 0)
        return best

    def _remove_leftovers(self, frame: int) -> None:
        band, size, shape, taps, trust = (
            self._band,
            self._size,
            self._model,
            self._taps,
            self._trust,
        )
        leads, signal, weights = band.leads, band.values, band.weights
        first = (min(band.ready - 1, frame // SEGMENT) - band.oldest) * leads * leads
        at = band.index(frame + _QRS - _LEFTOVER)
        slide(self._leftovers, size)
        slide(trust, 1)
        self._leftovers[-size:] = signal[at : at + size]
        # A leftover that barely tops the noise beside it is mostly that noise.
        own = energy(signal, at, leads, weights, first, taps, _LEFTOVER)
        beside = energy(signal, at + size, leads, weights, first, taps, _LEFTOVER)
        trust[_KEPT] = own // ((own + parameters.LEFTOVER_OVER_NOISE * beside >> 8) + 1)
        for past in range(_KEPT - 1, -1, -1):
            if trust[past] > _LEAST_TRUST:
                fill(shape, 0, size, 0)
                blend(shape, size, self._leftovers, past * size, 256)
                unit = design(shape, 0, size, leads, weights, first, taps)
                correlate(signal, at, taps, size, leads, taps, 0, 1)
                gain = taps[0] // (max(0, unit >> 8) + 1) * trust[past] >> 8
                subtract_all(signal, at, shape, size, max(-1023, min(1023, gain)))
