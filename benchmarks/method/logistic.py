"""A product of logistic functions, each with a row of integers: its weights, and then a bias."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from fetalbeat.model import Flags, Floats

UNIT = 65536  # weights in a nat
RIDGE = 2
FIRST_CASES = 15_000
STARTS = ((1, 5), (0.5, 3))  # the size of each weight, and the bias


def likelihood(rows: Floats, features: Floats) -> Floats:
    return np.asarray(expit((features @ rows[:, :-1].T + rows[:, -1]) / UNIT).prod(axis=1))


def fit(features: Floats, right: Flags, weight: Floats, signs: Floats) -> Floats:
    """The rows of greatest likelihood whose weights have these signs.

    A rough fit shows which cases are easy. Few of those are kept, and they count for more.
    """
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
    standard = np.column_stack([(features - mean) / spread, np.ones(len(features))])
    draws = np.random.default_rng(0).random(len(right))

    def descend(share: Floats, size: float, bias: float) -> tuple[float, Floats]:
        kept = draws < share
        start = np.column_stack([size * signs, np.full(len(signs), bias)])
        return _descend(standard[kept], right[kept], (weight / share)[kept], start)

    rough = descend(np.full(len(right), min(1, FIRST_CASES / len(right))), *STARTS[0])[1]
    share = (4 * np.abs(expit(standard @ rough.T).prod(axis=1) - right)).clip(0.04, 0.6)
    best = UNIT * min((descend(share, *start) for start in STARTS), key=lambda end: end[0])[1]
    slopes = np.rint(best[:, :-1] / spread)
    return np.column_stack([slopes, np.rint(best[:, -1] - slopes @ mean)])


def _descend(cases: Floats, right: Flags, weight: Floats, start: Floats) -> tuple[float, Floats]:
    """The least loss and its rows. Each weight keeps the sign that it starts with."""
    free, rows = start != 0, start.copy()
    sloped = np.nonzero(free)[1] < start.shape[1] - 1

    def loss(values: Floats) -> tuple[float, Floats]:
        rows[free] = values
        against = np.exp(-(cases @ rows.T).clip(-30, 30))
        doubt = np.log1p(against).sum(axis=1) + 1e-4
        odds = 1 / np.expm1(doubt.clip(max=40))
        slope = weight * np.where(right, 1, -odds)
        gradient = -(slope[:, None] * against / (1 + against)).T @ cases
        ridge = RIDGE * sloped * values
        total = weight @ np.where(right, doubt, np.log1p(odds)) + ridge @ values / 2
        return total, gradient[free] + ridge

    bounds = [
        ((0, None) if value > 0 else (None, 0)) if bound else (None, None)
        for value, bound in zip(start[free], sloped, strict=True)
    ]
    options = {"maxiter": 300, "maxcor": 30, "ftol": 1e-7}
    end = minimize(loss, start[free], jac=True, bounds=bounds, options=options)
    rows[free] = end.x
    return end.fun, rows
