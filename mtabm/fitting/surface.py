"""The log-likelihood over coordinates that have no bounds and no units."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from mtabm.components.base import Floats
from mtabm.components.catastrophe import CatastropheModel
from mtabm.fitting.family import Family
from mtabm.fitting.likelihood import Likelihood


@attrs.frozen
class Axis:
    """A parameter as a function of a coordinate u. Far from zero, each kind is a logarithm.

    "one_sign" is scale·exp(u), "from_zero" is scale·sinh²(u/2), and "any" is scale·sinh(u).
    """

    kind: str
    scale: float

    def value(self, u: float) -> float:
        if self.kind == "one_sign":
            return self.scale * math.exp(u)
        return self.scale * (math.sinh(u) if self.kind == "any" else math.sinh(u / 2) ** 2)

    def coordinate(self, value: float) -> float:
        ratio = value / self.scale
        if self.kind == "one_sign":
            return math.log(ratio)
        return math.asinh(ratio) if self.kind == "any" else 2 * math.asinh(math.sqrt(ratio))


@attrs.frozen
class Surface:
    """Call it on coordinates for the log-likelihood. `origin` is where the search began."""

    family: Family
    likelihood: Likelihood
    axes: tuple[Axis, ...]
    origin: Floats

    @classmethod
    def around(cls, family: Family, likelihood: Likelihood, values: Sequence[float]) -> "Surface":
        axes = tuple(_axis(family, likelihood, values, index) for index in range(len(values)))
        origin = [axis.coordinate(value) for axis, value in zip(axes, values, strict=True)]
        return cls(family, likelihood, axes, np.array(origin))

    def __call__(self, point: Floats) -> float:
        try:
            values = self.values(point)
        except OverflowError:
            return -math.inf
        return log_likelihood_at(self.family, self.likelihood, values)

    def values(self, point: Floats) -> list[float]:
        return [axis.value(u) for axis, u in zip(self.axes, point.tolist(), strict=True)]

    def model(self, point: Floats) -> CatastropheModel:
        return self.family(self.values(point))


def log_likelihood_at(family: Family, likelihood: Likelihood, values: Sequence[float]) -> float:
    """The log-likelihood, or −inf for values that the class refuses."""
    try:
        return likelihood(family(values))
    except (ValueError, ArithmeticError, AssertionError):
        return -math.inf


def _axis(family: Family, likelihood: Likelihood, values: Sequence[float], index: int) -> Axis:
    """A plain field declares no range, so see what the likelihood does as it nears zero."""
    value, allow_zero = values[index], family.free[index].allow_zero

    def at(trial: float) -> float:
        return log_likelihood_at(family, likelihood, [*values[:index], trial, *values[index + 1 :]])

    if allow_zero is False:
        return Axis("one_sign", value)
    near_zero = at(value * 1e-9)
    if not abs(near_zero - at(value * 1e-11)) < 0.1:
        return Axis("one_sign", value)
    scale = value
    while abs(at(scale) - near_zero) > 10 and scale / value > 1e-6:
        scale /= 10
    if allow_zero is None and math.isfinite(at(-scale / 10)):
        return Axis("any", abs(scale))
    return Axis("from_zero" if math.isfinite(at(0.0)) else "one_sign", scale)
