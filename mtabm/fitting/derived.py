"""The profile-likelihood interval of any quantity that follows from a fitted model.

It is the quantity's range over all models within `DROP` of the highest log-likelihood. A quantity
can be costly, so its extremes are sought on a stand-in that is linear in log H at a few ages. That
stays accurate along the curved ridges of the parameters. Only the points found are then evaluated.
"""

import math
from collections.abc import Callable

import numpy as np

from mtabm.components.base import Floats
from mtabm.components.catastrophe import CatastropheModel
from mtabm.fitting.profiles import DROP
from mtabm.fitting.search import Optimum


def derived_interval(
    optimum: Optimum, quantity: Callable[[CatastropheModel], float]
) -> tuple[float, float, float]:
    """The estimate and both ends. The ends are NaN if the quantity is not finite throughout."""
    surface = optimum.surface
    points = [optimum.peak.point, *(end.point for ends in optimum.ends for end in ends)]
    values = [float(quantity(surface.model(point))) for point in points]
    size = optimum.peak.point.size
    if size > 1 and np.isfinite(values).all() and np.ptp(values) > 0:
        shape = _shape_function(optimum, size + 1)
        for _ in range(2):
            changes = np.array([shape(point) - shape(points[0]) for point in points])
            rises = (np.array(values) - values[0]) / np.ptp(values)
            if not (np.isfinite(changes).all() and np.isfinite(rises).all()):
                break
            weights = np.linalg.lstsq(changes, rises, rcond=1e-3)[0]
            for sign in (-1, 1):
                start = points[int(np.argmax(sign * np.array(values)))]
                point = _farthest(optimum, shape, sign * weights, start)
                if point is not None:
                    points.append(point)
                    values.append(float(quantity(surface.model(point))))
    if np.isnan(values).any():
        return values[0], math.nan, math.nan
    return values[0], min(values), max(values)


def _shape_function(optimum: Optimum, count: int) -> Callable[[Floats], Floats]:
    """The logarithm of H at `count` ages spread over the data."""
    surface = optimum.surface
    order = np.argsort(surface.likelihood.ages)
    chosen = order[(np.linspace(0.15, 0.95, count) * order.size).astype(int)]

    def shape(point: Floats) -> Floats:
        try:
            integrals = surface.likelihood.integrals(surface.model(point))[chosen]
        except (ValueError, ArithmeticError, AssertionError):
            return np.zeros(count)
        return np.log(np.fmax(integrals, 1e-12))

    return shape


def _farthest(
    optimum: Optimum, shape: Callable[[Floats], Floats], weights: Floats, start: Floats
) -> Floats | None:
    """The point in the likelihood region with the highest weights·shape, if one is found."""
    from scipy import optimize

    floor = optimum.peak.height - DROP
    corners = np.array([end.point for ends in optimum.ends for end in ends])
    low, span = corners.min(axis=0), np.maximum(np.ptp(corners, axis=0), 1e-12)
    # Steps are measured in the region's own size, but no longer than a factor of e.
    unit = np.minimum(span, 1)
    found = optimize.minimize(
        lambda x: -weights @ shape(low + unit * x),
        (start - low) / unit,
        method="SLSQP",
        bounds=[(0, most) for most in span / unit],
        constraints={
            "type": "ineq",
            "fun": lambda x: max(optimum.surface(low + unit * x) - floor, -1e6),
        },
        options={"ftol": 1e-5, "eps": 1e-6, "maxiter": 60},
    )
    point = low + unit * found.x
    return point if optimum.surface(point) > floor - 0.01 else None
