"""`Theory`: what a model does, computed and not simulated."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtabm.components.base import Floats, html_table
from mtabm.components.model import Model
from mtabm.errors import InputError, TheoryError, suggest, warn
from mtabm.theory.correlation import KINDS, Correlation
from mtabm.theory.growth_time import GrowthTime
from mtabm.theory.inversion import Inverse
from mtabm.theory.scope import constants_of
from mtabm.theory.transforms import Transforms

ACCURACY = 1e-5
SMALLEST, LARGEST = 1e-30, 1e15  # of a time or length: below counts as 0, above is refused
_KINK = "The curve has a kink or rings there, or rounding has taken over at so long a time."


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
        _check("The mean growth time", self._growth.mean_error, self._rough)
        return self._growth.mean

    @property
    def critical_rescue_rate(self) -> float:
        """v_s/(v_g·E[T]), in 1/min: the rescue rate at which the steady state is lost."""
        return 1 / (self._transforms.speed_ratio * self.mean_growth_time)

    @property
    def is_bounded(self) -> bool:
        """Whether lengths reach a steady state: ρ < 1. Within rounding of 1 counts as 1."""
        return bool(self._transforms.load < 1 - 1e-13)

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
        lengths, speed = _checked(x, "x", "µm"), self._constants.growth_speed
        transforms = self._steady("The length density")
        ages = lengths.ravel() / speed
        density = self._growth.exposure.survival(ages)
        if transforms.coupling:
            rescued, errors = self._rescued_density(ages[ages > 0])
            _check("The length density", errors, _KINK, speed * ages[ages > 0], "µm")
            density[ages > 0] += np.maximum(rescued, 0)  # rounding alone can take it below 0
        return (density * (1 - transforms.load) / (speed * self._growth.mean)).reshape(
            lengths.shape
        )[()]

    def age_pdf(self, age: ArrayLike) -> Any:
        """S(age)/E[T]: the density (1/min) of the ages of growing filaments, at any rescue rate."""
        ages = _checked(age, "age", "min")
        if math.isinf(self.mean_growth_time):
            raise self._no_steady_state("The age density")
        density = self._growth.exposure.survival(ages.ravel()) / self._growth.mean
        return density.reshape(ages.shape)[()]

    def mean_length_at(self, times: ArrayLike) -> Any:
        """The mean length (µm) of existing filaments, `times` (min) after all began from zero.

        It needs no steady state.
        """
        moments = _checked(times, "times", "min")  # 0 at time 0; the rest is filled in
        later = moments[moments > 0]
        mean, errors = self._moment_at(later, 1)
        _check("The mean length", errors / mean, _KINK, later, "min")
        moments[moments > 0] = mean
        return moments[()]

    def length_std_at(self, times: ArrayLike) -> Any:
        """The standard deviation (µm) of the lengths that `mean_length_at` averages."""
        moments = _checked(times, "times", "min")  # 0 at time 0; the rest is filled in
        later = moments[moments > 0]
        (mean, mean_errors), (square, errors) = (self._moment_at(later, n) for n in (1, 2))
        variance = np.maximum(square - mean**2, 0)  # rounding alone can take it below 0
        errors = np.sqrt(variance + errors + 2 * mean * mean_errors) - np.sqrt(variance)
        _check("The spread of length", errors / np.sqrt(square), _KINK, later, "min")
        moments[moments > 0] = np.sqrt(variance)
        return moments[()]

    def autocorrelation(self, kind: str, lags: ArrayLike) -> Any:
        """The steady-state autocorrelation of a site's "length", "velocity" or "state".

        It is 1 at lag 0, and `lags` are in min. An empty site counts as 0 in all three.
        """
        checked = _checked(lags, "lags", "min")
        values, errors = self._correlation(kind)(checked.ravel())
        _check(f"The {kind} autocorrelation", errors, _KINK, checked.ravel(), "min")
        return values.reshape(checked.shape)[()]

    def half_period(self, kind: str = "length") -> float:
        """The lag (min) of the autocorrelation's first minimum below −1e-6, or NaN without one."""
        return self._first_dip(kind)[0]

    def dip(self, kind: str = "length") -> float:
        """The autocorrelation at `half_period`, or NaN if it has no negative lobe."""
        return self._first_dip(kind)[1]

    @functools.cached_property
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
        growth = GrowthTime(self._model.catastrophe)
        _check("The survival of growing filaments", growth.roughness, self._rough)
        return growth

    @functools.cached_property
    def _transforms(self) -> Transforms:
        return Transforms(self._growth, self._constants)

    @functools.cached_property
    def _rescued_density(self) -> Inverse:
        return Inverse(self._transforms.rescued_density, self._transforms.ringing)

    @functools.cached_property
    def _from_zero(self) -> list[Inverse]:
        transforms = self._transforms
        # The tolerance is tight because the spread is the root of a difference of these.
        moments = (functools.partial(transforms.from_zero, power=n) for n in range(3))
        return [Inverse(each, transforms.ringing, 1e-10, relative=True) for each in moments]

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
        _check(quantity, error, self._rough if load < 0.99 else close)
        return self._transforms

    def _length_moment(self, order: int, quantity: str) -> float:
        """v_g^n·E[T^(n+1)]/((n + 1)·E[T]·(1 − ρ)), for n = order."""
        slack = 1 - self._steady(quantity).load
        moment, error = self._growth.moment(order + 1)
        if math.isinf(moment):
            warn(f"{quantity} is infinite, because the growth time has a heavy tail.")
        _check(quantity, error, self._rough)
        scale = self._constants.growth_speed**order
        return scale * moment / ((order + 1) * self._growth.mean * slack)

    def _moment_at(self, times: Floats, power: int) -> tuple[Floats, Floats]:
        """E[length^power] over existing filaments, and its error."""
        moment, errors = self._from_zero[power](times)
        if self._constants.nucleation_wait:
            occupied, occupied_errors = self._from_zero[0](times)
            moment = moment / occupied
            errors = (errors + moment * occupied_errors) / occupied
        return np.abs(moment), np.abs(errors)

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
        lag, value, error = self._correlation(kind).first_dip()
        _check(f"The dip of the {kind} autocorrelation", error, _KINK)
        return lag, value


_SUMMARY = {
    "mean_growth_time": "min",
    "critical_rescue_rate": "1/min",
    "drift_speed": "µm/min",
    "boundary_flux": "1/min",
    "growing_fraction": "",
    "shrinking_fraction": "",
    "empty_fraction": "",
    "mean_length": "µm",
    "length_std": "µm",
}


def summary_rows(theory: Theory) -> Iterator[tuple[str, str, str]]:
    """(quantity, value, unit) for each number that exists for this model."""
    yield "steady state", "yes" if theory.is_bounded else "no", ""
    for name, unit in _SUMMARY.items():
        try:
            yield name.replace("_", " "), f"{getattr(theory, name):.6g}", unit
        except TheoryError:
            continue
    for kind in KINDS:
        try:
            lag, value = theory._first_dip(kind)
        except TheoryError:
            continue
        if math.isnan(lag):
            yield f"{kind} half-period", "no negative lobe", ""
        else:
            yield f"{kind} half-period", f"{lag:.5g}", "min"
            yield f"{kind} dip", f"{value:.5g}", ""


def _checked(values: ArrayLike, name: str, unit: str) -> Floats:
    wanted = f"{name} must be a number or an array of numbers from 0 to {LARGEST:g}, in {unit}"
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{wanted}, not {values!r}.")
    array = array.astype(np.float64)
    if not (valid := (array >= 0) & (array <= LARGEST)).all():
        raise InputError(f"{wanted}, not {array[~valid].flat[0]}.")
    array[array < SMALLEST] = 0
    return array


def _check(
    quantity: str, errors: Floats | float, why: str, at: Floats | None = None, unit: str = ""
) -> None:
    """Warn if an estimated error is beyond the promised accuracy."""
    if not np.all(np.less_equal(errors, ACCURACY)):
        where = "" if at is None else f" at {at[np.argmax(errors)]:.6g} {unit}"
        warn(f"{quantity} may be off by {np.max(errors):.1g}{where}, not {ACCURACY:g}. {why}")
