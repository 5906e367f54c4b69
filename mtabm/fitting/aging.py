"""The test of aging against constant catastrophe."""

import math
from typing import NamedTuple

from mtabm.components.catastrophe import ConstantCatastrophe, GammaMultistep
from mtabm.fitting.family import Family
from mtabm.fitting.sample import Sample
from mtabm.fitting.search import find_optimum


class AgingTest(NamedTuple):
    """Twice the log-likelihood ratio, its p-value, and whether the hazard rises with age."""

    statistic: float
    p_value: float
    hazard_rises: bool


def aging_test(sample: Sample) -> AgingTest:
    """The gamma model against the constant one.

    The constant model is the gamma model at steps = 1, well inside its range, so the ratio is χ²
    with one degree of freedom. It lies on the edge of exponential aging and outside linear aging,
    where no such rule holds.
    """
    constant = find_optimum(Family(ConstantCatastrophe), sample)
    gamma = find_optimum(Family(GammaMultistep), sample)
    statistic = max(2 * (gamma.peak.height - constant.peak.height), 0.0)
    steps, _ = gamma.surface.values(gamma.peak.point)
    return AgingTest(statistic, math.erfc(math.sqrt(statistic / 2)), steps > 1)
