"""`Theory`: what a model does, computed and not simulated."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtabm.components.base import Floats, html_table
from mtabm.components.model import Model
from mtabm.errors import InputError, TheoryError, suggest, warn
from mtabm.theory.checks import ACCURACY, KINK, SMALLEST, check_accuracy, checked_points
from mtabm.theory.correlation import KINDS, Correlation
from mtabm.theory.growth_time import GrowthTime
from mtabm.theory.inversion import Inverse
from mtabm.theory.scope import constants_of
from mtabm.theory.summary import summary_rows
from mtabm.theory.transforms import Transforms
from mtabm.theory.transient import Transient


class Theory:
    """Exact results for a hazard of age, constant rescue, and instant or Poisson nucleation.

    T is the growth time, S its survival, ν_r the rescue rate, ν the nucleation rate, and
    ρ = ν_r·E[T]·v_g/v_s. Functions take a number or an array. A result is right to 1e-5 or comes
    with an `MtabmWarning`. A model or quantity that is not covered raises `TheoryError`.
    """

    def __init__(self, model: Model) -> None:
        self._constants = constants_of(model)
        self._model = model
        self._correlations: dict[str, Correlation] = {}

    @property
    def model(self) -> Model:
        """The model that these results are for."""
        return self._model

    @property
    def mean_growth_time(self) -> float:
        """E[T] = ∫ S(age) d(age), in min. Infinite for a heavy tail, or if some never switch."""
        check_accuracy("The mean growth time", self._growth.mean_error, self._rough)
        return self._growth.mean

    @property
    def critical_rescue_rate(self) -> float:
        """v_s/(v_g·E[T]), in 1/min: the rescue rate at which the steady state is lost."""
        return 1 / (self._transforms.speed_ratio * self.mean_growth_time)

    @property
    def is_bounded(self) -> bool:
        """Whether lengths reach a steady state: ρ < 1. Within rounding of 1 counts as 1."""
        load, error = self._transforms.load, self._growth.mean_error
        if error > ACCURACY and abs(1 - load) < error * load:
            warn(f"Whether there is a steady state is uncertain. {self._rough}")
        return bool(load < 1 - 1e-13)

    @property
    def drift_speed(self) -> float:
        """(v_g·E[T] − v_s/ν_r)/(E[T] + 1/ν_r), in µm/min. It is 0 if there is a steady state."""
        growth_speed, shrink_speed, rescue, _ = self._constants
        if self.is_bounded:
            return 0.0
        mean, exposure = self.mean_growth_time, self._growth.exposure
        if math.isfinite(mean):
            return max(rescue * growth_speed * mean - shrink_speed, 0) / (rescue * mean + 1)
        if not rescue and exposure.tail_power(exposure.ages[-1]) > 1e-6:
            raise TheoryError(
                "Lengths have no one drift speed: the mean growth time is infinite, yet every "
                "filament shrinks to zero in the end. Use mean_length_at(times)."
            )
        return growth_speed

    @property
    def boundary_flux(self) -> float:
        """Nucleations per site and minute, J = 1/(L + 1/ν), with L = (1 + v_g/v_s)·E[T]/(1 − ρ).

        It is 0 without a steady state.
        """
        return self._steady("The boundary flux").flux if self.is_bounded else 0.0

    @property
    def growing_fraction(self) -> float:
        """The share of sites that grow, J·E[T]/(1 − ρ). With drift it is E[T]/(E[T] + 1/ν_r)."""
        if self.is_bounded:
            return self._steady("The growing fraction").growing_fraction
        growth_speed, shrink_speed, *_ = self._constants
        return (self.drift_speed + shrink_speed) / (growth_speed + shrink_speed)

    @property
    def shrinking_fraction(self) -> float:
        """The share of sites that shrink: in a steady state, v_g/v_s times those that grow."""
        growing = self.growing_fraction
        return growing * self._transforms.speed_ratio if self.is_bounded else 1 - growing

    @property
    def empty_fraction(self) -> float:
        """The share of sites that wait for nucleation, J/ν."""
        return self.boundary_flux * self._constants.nucleation_wait

    @property
    def mean_length(self) -> float:
        """⟨x⟩ = v_g·E[T²]/(2·E[T]·(1 − ρ)), in µm, over existing filaments in the steady state."""
        return self._length_moment(1, "The mean length")

    @property
    def length_std(self) -> float:
        """√(⟨x²⟩ − ⟨x⟩²) in µm, with ⟨x²⟩ = v_g²·E[T³]/(3·E[T]·(1 − ρ)) + 2ρ·⟨x⟩²."""
        spread = self._length_moment(2, "The spread of length")
        if math.isinf(spread):
            return spread
        return math.sqrt(spread + (2 * self._transforms.load - 1) * self.mean_length**2)

    def length_pdf(self, x: ArrayLike) -> Any:
        """The steady-state density (1/µm) of the lengths of existing filaments, at `x` (µm)."""
        lengths, speed = checked_points(x, "x", "µm"), self._constants.growth_speed
        transforms = self._steady("The length density")
        ages = lengths.ravel() / speed
        density = self._growth.exposure.survival(ages)
        if transforms.coupling:
            later = ages > SMALLEST
            rescued, errors = self._rescued_density(ages[later])
            check_accuracy("The length density", errors, KINK, speed * ages[later], "µm")
            density[later] += np.maximum(rescued, 0)  # rounding alone can take it below 0
        density *= (1 - transforms.load) / (speed * self._growth.mean)
        return density.reshape(lengths.shape)[()]

    def age_pdf(self, age: ArrayLike) -> Any:
        """S(age)/E[T]: the density (1/min) of the ages of growing filaments, at any rescue rate."""
        ages = checked_points(age, "age", "min")
        if math.isinf(self.mean_growth_time):
            raise self._no_steady_state("The age density")
        density = self._growth.exposure.survival(ages.ravel()) / self._growth.mean
        return density.reshape(ages.shape)[()]

    def mean_length_at(self, times: ArrayLike) -> Any:
        """The mean length (µm) of existing filaments, `times` (min) after all began from zero.

        It needs no steady state.
        """
        return self._after_start("The mean length", self._transient.mean, times)

    def length_std_at(self, times: ArrayLike) -> Any:
        """The standard deviation (µm) of the lengths that `mean_length_at` averages."""
        return self._after_start("The spread of length", self._transient.spread, times)

    def autocorrelation(self, kind: str, lags: ArrayLike) -> Any:
        """The steady-state autocorrelation of a site's "length", "velocity" or "state".

        It is 1 at lag 0, and `lags` are in min. An empty site counts as 0 in all three.
        """
        checked = checked_points(lags, "lags", "min")
        values, errors = self._correlation(kind)(checked.ravel())
        check_accuracy(f"The {kind} autocorrelation", errors, KINK, checked.ravel(), "min")
        return values.reshape(checked.shape)[()]

    def half_period(self, kind: str = "length") -> float:
        """The lag (min) of the autocorrelation's first minimum below −1e-6, or NaN without one."""
        return self._first_dip(kind)[0]

    def dip(self, kind: str = "length") -> float:
        """The autocorrelation at `half_period`, or NaN if it has no negative lobe."""
        return self._first_dip(kind)[1]

    @property
    def lobe_rescue_rate(self) -> float:
        """The rescue rate (1/min) at which the length autocorrelation loses its negative lobe.

        The model's own rescue rate plays no part. NaN if there is no lobe even without rescue.
        """

        def has_lobe(rate: float) -> bool:
            trial = Theory(self._model)
            trial._constants = self._constants._replace(rescue_rate=rate)
            trial._growth = self._growth
            return trial.dip() < 0

        if not has_lobe(0.0):
            return math.nan
        low, high = 0.0, self.critical_rescue_rate
        while high - low > ACCURACY * high:
            middle = (low + high) / 2
            low, high = (middle, high) if has_lobe(middle) else (low, middle)
        return (low + high) / 2

    def __repr__(self) -> str:
        return f"Theory({self._model!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model,)

    def _repr_html_(self) -> str:
        return html_table("Theory", ("quantity", "value", "unit"), summary_rows(self))

    @functools.cached_property
    def _growth(self) -> GrowthTime:
        return GrowthTime(self._model.catastrophe)

    @functools.cached_property
    def _transforms(self) -> Transforms:
        return Transforms(self._growth, self._constants)

    @functools.cached_property
    def _rescued_density(self) -> Inverse:
        return Inverse(self._transforms.rescued_density)

    @functools.cached_property
    def _transient(self) -> Transient:
        return Transient(self._transforms)

    @property
    def _rough(self) -> str:
        return (
            f"{type(self._model.catastrophe).__name__}.hazard is too rough, or its tail too "
            "heavy. Smooth it, or list its jumps in breakpoints()."
        )

    def _no_steady_state(self, quantity: str) -> TheoryError:
        if math.isinf(self._growth.mean):
            cause = "the mean growth time is infinite: the hazard falls too fast with age"
        else:
            cause = (
                f"the rescue rate, {self._constants.rescue_rate:.6g} per min, is not below the "
                f"critical {self.critical_rescue_rate:.6g} per min"
            )
        return TheoryError(
            f"{quantity} needs a steady state, and there is none, because {cause}. "
            "Change the rates, or follow the lengths in time from zero (mean_length_at)."
        )

    def _steady(self, quantity: str) -> Transforms:
        """The transforms, once it is sure that a steady state exists and can be resolved."""
        if not self.is_bounded:
            raise self._no_steady_state(quantity)
        load = self._transforms.load
        error = (self._growth.mean_error + 1e-15) / (1 - load)
        close = f"The rescue rate is within {1 - load:.1g} of the critical one."
        check_accuracy(quantity, error, self._rough if load < 0.99 else close)
        return self._transforms

    def _length_moment(self, order: int, quantity: str) -> float:
        """v_g^n·E[T^(n+1)]/((n + 1)·E[T]·(1 − ρ)), for n = order."""
        slack = 1 - self._steady(quantity).load
        moment, error = self._growth.moment(order + 1)
        if math.isinf(moment):
            warn(f"{quantity} is infinite, because the growth time has a heavy tail.")
        check_accuracy(quantity, error, self._rough)
        scale = self._constants.growth_speed**order
        return scale * moment / ((order + 1) * self._growth.mean * slack)

    def _after_start(
        self, quantity: str, compute: Callable[[Floats], tuple[Floats, Floats]], times: ArrayLike
    ) -> Any:
        checked = checked_points(times, "times", "min")
        values, later = np.zeros_like(checked), checked > SMALLEST
        values[later], errors = compute(checked[later])
        check_accuracy(quantity, self._growth.roughness, self._rough)
        check_accuracy(quantity, errors, KINK, checked[later], "min")
        return values[()]

    def _correlation(self, kind: str) -> Correlation:
        if not isinstance(kind, str) or kind not in KINDS:
            raise InputError(f"There is no autocorrelation of {kind!r}. {suggest(kind, KINDS)}")
        transforms = self._steady(f"The {kind} autocorrelation")
        if kind not in self._correlations:
            variance = self._site_variance() if kind == "length" else 1.0
            self._correlations[kind] = Correlation(transforms, kind, variance)
        return self._correlations[kind]

    def _site_variance(self) -> float:
        if math.isinf(self._growth.moment(3)[0]):
            raise TheoryError(
                "Length has no autocorrelation, because its variance is infinite: the growth time "
                'has a heavy tail. Those of "velocity" and "state" exist.'
            )
        empty = self.empty_fraction
        return (1 - empty) * (self.length_std**2 + empty * self.mean_length**2)

    def _first_dip(self, kind: str) -> tuple[float, float]:
        lag, value, error = self._correlation(kind).first_dip
        check_accuracy(f"The dip of the {kind} autocorrelation", error, KINK)
        return lag, value
