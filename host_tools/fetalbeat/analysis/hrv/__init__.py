"""Heart-rate variability of fetus and mother. docs/reference/analysis.md defines it."""

import math
from dataclasses import replace

import numpy as np

from fetalbeat.analysis.hrv import measures
from fetalbeat.analysis.hrv.result import HeartHrv, Hrv, HrvParameters, HrvWindow
from fetalbeat.analysis.hrv.spectrum import SHORTEST_S, Spectrum, spectrum
from fetalbeat.analysis.results import Measurements, TooLittleError
from fetalbeat.analysis.rhythm import limits
from fetalbeat.analysis.rhythm.labels import Label, label, outliers
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Beats, Floats, Heart, Progress, no_progress
from fetalbeat.model.beats import joined_intervals
from fetalbeat.model.series import widened

__all__ = ["HeartHrv", "Hrv", "HrvWindow", "hrv"]

FETAL = HrvParameters(
    artefact_percent=100 * limits.FETAL.outlier,
    pnn_ms=10.0,
    bands_hz={"lf": (0.03, 0.15), "mf": (0.15, 0.5), "hf": (0.5, 1.0)},
)
MATERNAL = HrvParameters(
    artefact_percent=100 * limits.MATERNAL.outlier,
    pnn_ms=20.0,
    bands_hz={"lf": (0.04, 0.15), "hf": (0.15, 0.4)},
)
HEARTS = {"fetal": (limits.FETAL, FETAL), "maternal": (limits.MATERNAL, MATERNAL)}
SHARED_PARAMETERS = (
    f"sample entropy m = {measures.ENTROPY_DIMENSION}, r = {measures.ENTROPY_TOLERANCE_SD} SD; "
    f"DFA boxes of {measures.SHORT_SCALES[0]} to {measures.SHORT_SCALES[-1]} "
    f"and {measures.LONG_SCALES[0]} to {measures.LONG_SCALES[-1]} intervals; PRSA T = 1, s = 2"
)
SHORTEST_WINDOW_S = 10


def hrv(
    beats: Beats,
    *,
    window_s: float | None = None,
    artefact_percent: float | None = None,
    pnn_ms: float | None = None,
    progress: Progress = no_progress,
) -> Hrv:
    check_options(window_s, artefact_percent, pnn_ms)
    fetal = _whole(beats, "fetal", artefact_percent, pnn_ms)
    maternal = _whole(beats, "maternal", artefact_percent, pnn_ms)
    windows = []
    if window_s is not None:
        count = math.ceil(beats.duration_s / window_s)
        for index in range(count):
            start_s = float(index * window_s)
            stop_s = start_s + window_s if index + 1 < count else math.inf
            windows.append(
                HrvWindow(
                    start_s=start_s,
                    end_s=min(stop_s, beats.duration_s),
                    fetal=_part(beats.fetal, fetal, start_s, stop_s),
                    maternal=_part(beats.maternal, maternal, start_s, stop_s),
                )
            )
            progress((index + 1) / count)
    return Hrv(
        fetal=fetal,
        maternal=maternal,
        duration_s=beats.duration_s,
        windows=tuple(windows),
        shared_parameters=SHARED_PARAMETERS,
    )


def check_options(
    window_s: float | None, artefact_percent: float | None, pnn_ms: float | None
) -> None:
    for value, least, name in (
        (window_s, SHORTEST_WINDOW_S, "the window in seconds"),
        (artefact_percent, 0, "the artefact limit in percent"),
        (pnn_ms, 0, "the x of pNNx in ms"),
    ):
        if value is not None and not least <= value < math.inf:
            raise FetalbeatError(f"{name} cannot be {value:g}: give a number from {least} up")


def normal_intervals(beats: Beats, name: str, limit_percent: float | None = None) -> Floats:
    """The intervals, with NaN for each odd one and its neighbours: either beat may be false."""
    heart, (rhythm, usual) = getattr(beats, name), HEARTS[name]
    limit_percent = usual.artefact_percent if limit_percent is None else limit_percent
    rr_ms = joined_intervals(heart)
    known, odd = np.isfinite(rr_ms), np.zeros(len(rr_ms), bool)
    if limit_percent and known.any():
        odd[known] = outliers(rr_ms[known], limit_percent / 100)
        if limit_percent <= usual.artefact_percent:
            odd |= known & ~label(heart, rhythm).are(Label.SINUS)
    return np.where(widened(odd), np.nan, rr_ms)


def _whole(
    beats: Beats, name: str, artefact_percent: float | None, pnn_ms: float | None
) -> HeartHrv:
    usual = HEARTS[name][1]
    parameters = replace(
        usual,
        artefact_percent=usual.artefact_percent if artefact_percent is None else artefact_percent,
        pnn_ms=usual.pnn_ms if pnn_ms is None else pnn_ms,
    )
    nn_ms = normal_intervals(beats, name, artefact_percent)
    return _measure(getattr(beats, name).rr_ms, nn_ms, parameters)


def _part(heart: Heart, whole: HeartHrv, start_s: float, stop_s: float) -> HeartHrv:
    part = slice(*np.searchsorted(heart.time_s, [start_s, stop_s]))
    return _measure(heart.rr_ms[part], whole.nn_ms[part], whole.parameters)


def _measure(rr_ms: Floats, nn_ms: Floats, parameters: HrvParameters) -> HeartHrv:
    found = Measurements()
    with found.taking("mean_rr_ms", "mean_hr_bpm", "min_hr_bpm", "max_hr_bpm") as store:
        store(*measures.rates(nn_ms))
    with found.taking("sdnn_ms") as store:
        store(measures.sdnn(nn_ms))
    with found.taking("rmssd_ms", "sd1_ms", "sd2_ms") as store:
        store(measures.rmssd(nn_ms), *measures.poincare(nn_ms))
    with found.taking("pnn50_percent", "pnnx_percent") as store:
        store(measures.pnn(nn_ms, 50), measures.pnn(nn_ms, parameters.pnn_ms))
    with found.taking("acceleration_capacity_ms") as store:
        store(measures.capacity(nn_ms, slowing=False))
    with found.taking("deceleration_capacity_ms") as store:
        store(measures.capacity(nn_ms, slowing=True))
    with found.taking("sample_entropy") as store:
        store(measures.sample_entropy(nn_ms))
    with found.taking("dfa_alpha1") as store:
        store(measures.fluctuation_exponent(nn_ms, measures.SHORT_SCALES))
    with found.taking("dfa_alpha2") as store:
        store(measures.fluctuation_exponent(nn_ms, measures.LONG_SCALES))
    density = spectrum(nn_ms)
    _measure_bands(found, density, parameters.bands_hz)
    intervals = int(np.isfinite(nn_ms).sum())
    return HeartHrv(
        beats=len(rr_ms),
        intervals=intervals,
        rejected_intervals=int(np.isfinite(rr_ms).sum()) - intervals,
        analysed_s=float(np.nansum(nn_ms)) / 1000,
        spectrum_s=density.seconds if density else 0.0,
        parameters=parameters,
        nn_ms=nn_ms,
        spectrum=density,
        **found.fields,
    )


def _measure_bands(
    found: Measurements, density: Spectrum | None, bands_hz: dict[str, tuple[float, float]]
) -> None:
    def power(band: str) -> float:
        if density is None:
            raise TooLittleError(f"needs {SHORTEST_S} s without a gap")
        return density.power(bands_hz[band])

    for band in bands_hz:
        with found.taking(f"{band}_ms2") as store:
            store(power(band))
    with found.taking("lf_hf_ratio") as store:
        store(power("lf") / measures.varying(math.sqrt(power("hf"))) ** 2)
    if "mf" not in bands_hz:
        found.fields["missing"]["mf_ms2"] = "fetal only"
