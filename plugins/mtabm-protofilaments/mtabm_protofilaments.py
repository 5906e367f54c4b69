"""Catastrophe when k of n protofilaments have each lost their cap. Times are in minutes."""

from typing import ClassVar

import attrs
import numpy as np
from scipy import special

import mtabm as mt

MOST_PROTOFILAMENTS = 100


def _check_count(owner, field, value):
    is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not is_whole or not 1 <= value <= MOST_PROTOFILAMENTS:
        raise mt.InputError(
            f"{type(owner).__name__}.{field.name} must be a whole number from 1 to "
            f"{MOST_PROTOFILAMENTS}, not {value!r}."
        )


@attrs.frozen
class ProtofilamentCatastrophe(mt.CatastropheModel):
    """Catastrophe once k = `threshold` of n = `protofilaments` have lost their caps.

    Each cap is lost for good, independently, at `loss_rate` (1/min). With
    p = 1 − exp(−loss_rate·age), the survival is Σ C(n, j)·p^j·(1 − p)^(n − j) over j < k.
    """

    loss_rate: float = mt.parameter("1/min")
    threshold: int = attrs.field(default=3, validator=_check_count)
    protofilaments: int = attrs.field(default=13, validator=_check_count)

    def __attrs_post_init__(self):
        if self.threshold > self.protofilaments:
            raise mt.InputError(
                f"{type(self).__name__}.threshold is {self.threshold}, but there are only "
                f"{self.protofilaments} protofilaments. Lower it."
            )

    @property
    def step_rates(self):
        """The rate (1/min) of the next loss, with 0, 1, ..., k − 1 caps lost."""
        return self.loss_rate * (self.protofilaments - np.arange(self.threshold))

    def hazard(self, age):
        return self.step_rates[-1] * self.lost_caps(age)[..., -1]

    def cumulative_hazard(self, age):
        log_sum = special.logsumexp(self._log_weights(age), axis=-1)
        return np.maximum(self.step_rates[-1] * np.asarray(age) - log_sum, 0)

    def mean_time(self):
        return float(np.sum(1 / self.step_rates))

    def lost_caps(self, age):
        """The chances that a tip of this age has lost 0, 1, ..., k − 1 caps, on a last axis."""
        return special.softmax(self._log_weights(age), axis=-1)

    def _log_weights(self, age):
        # The terms of the survival, without the factor (1 − p)^(n − k + 1), which underflows.
        exposure = self.loss_rate * np.asarray(age, dtype=float)[..., np.newaxis]
        lost = np.arange(self.threshold)
        ways = np.log(special.comb(self.protofilaments, lost))
        return ways + special.xlogy(lost, -np.expm1(-exposure)) - lost[::-1] * exposure


@attrs.frozen
class LostCaps(mt.Observer):
    """The share of growing tips that have lost each number of caps, and the mean number.

    The simulator follows ages, not caps, so each tip counts by the chances that `catastrophe`
    gives for its age. Pass the catastrophe model of the run.
    """

    catastrophe: ProtofilamentCatastrophe = attrs.field(
        validator=attrs.validators.instance_of(ProtofilamentCatastrophe)
    )

    axis: ClassVar = "lost_caps"

    def measure(self, segments):
        growing = segments.state == mt.State.GROWING
        age, duration = segments.age[growing], segments.duration[growing]
        minutes = np.zeros(self.catastrophe.threshold)
        # The chances are smooth in age, so a Gauss rule integrates them along each segment.
        for node, weight in zip(*np.polynomial.legendre.leggauss(12), strict=True):
            chances = self.catastrophe.lost_caps(age + duration * (node + 1) / 2)
            minutes += weight / 2 * (duration[:, np.newaxis] * chances).sum(axis=0)
        return {"minutes": minutes}

    def estimate(self, totals):
        share = totals["minutes"] / totals["minutes"].sum()
        lost = np.arange(share.size)
        return {"lost_caps": lost, "share": share, "mean": (lost * share).sum()}


@mt.hookimpl
def mtabm_catastrophe_models():
    return [ProtofilamentCatastrophe]


@mt.hookimpl
def mtabm_observers():
    return [LostCaps]
