"""A one-line check of a rate model, for the tests of a plugin or a script."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import mtabm as mt
from mtabm.components.base import Floats
from mtabm.components.hazard import DERIVED, Hazard, breakpoints_of, integral_of
from mtabm.errors import collecting_warnings

__all__ = ["check_model"]

_FALSE_ALARM = 1e-6  # the chance that one statistical comparison fails a sound model
_CLOSED_FORM_TOLERANCE = 1e-6
_SURVIVALS = np.array([0.95, 0.75, 0.5, 0.25, 0.05])


def check_model(
    model: Hazard,
    *,
    growth_speed: float = 1.0,
    shrink_speed: float = 1.5,
    length: float = 30.0,
    sites: int = 50_000,
    seed: int = 0,
) -> None:
    """Raise `AssertionError` unless a catastrophe, rescue or nucleation model is sound.

    1. Its hazard is a number, zero or more, and the same each time that it is asked.
    2. Its closed forms (`cumulative_hazard`, `survival`, `pdf`, `mean_time`, `mode_time`,
       `sample`) agree with the numerical integral of that hazard.
    3. In a simulation of `sites` filaments, the share that have not yet switched follows
       exp(−∫ hazard dt) along their path. For a catastrophe model of age alone, the mean length
       with rescue also agrees with `Theory`, where that covers it.

    The filaments move at `growth_speed` and `shrink_speed` (µm/min). For rescue and nucleation,
    they first grow to `length` (µm). A sound model fails by chance less than once in 100,000.
    """
    if not isinstance(model, Hazard):
        raise mt.InputError(
            f"check_model takes a catastrophe, rescue or nucleation model, not {model!r}. "
            "Pass an instance, such as MyModel(rate=1)."
        )
    try:
        path = _first_stay(model, growth_speed, shrink_speed, length)
        _check_hazard(path)
        if model.depends_on_age_alone:
            _check_closed_forms(model, _telling_ages(path), seed)
        _check_first_switches(path, sites, seed)
        if isinstance(model, mt.CatastropheModel) and model.depends_on_age_alone:
            _check_mean_length(path.whole, sites, seed)
    except mt.InputError as error:
        raise AssertionError(str(error)) from error


@attrs.frozen
class _Path(Hazard):
    """The hazard that a filament meets in its first stay in a state, as one of age alone."""

    part: Hazard
    whole: mt.Model
    state: mt.State
    begins: float
    length: float
    velocity: float
    longest: float = math.inf

    def hazard(self, age: ArrayLike) -> Any:
        age = np.minimum(age, self.longest)
        return self.part.hazard_at(
            age,
            length=np.maximum(self.length + self.velocity * age, 0),
            time=self.begins + age,
            growth_speed=self.whole.growth_speed,
        )

    def breakpoints(self) -> list[float]:
        ages = [*breakpoints_of(self.part), *(breakpoints_of(self.part, "time") - self.begins)]
        if self.velocity:
            ages += [*((breakpoints_of(self.part, "length") - self.length) / self.velocity)]
        return [age for age in ages if age >= 0]


def _first_stay(part: Hazard, up: float, down: float, length: float) -> _Path:
    """A model in which every site enters the state that `part` ends at one known time."""
    if isinstance(part, mt.CatastropheModel):
        return _Path(part, mt.Model(up, down, part), mt.State.GROWING, 0, 0, up)
    walled = mt.Model(up, down, mt.ConstantCatastrophe(0), boundary=mt.CatastropheWall(length))
    if isinstance(part, mt.RescueModel):
        whole = attrs.evolve(walled, rescue=part)
        return _Path(part, whole, mt.State.SHRINKING, length / up, length, -down, length / down)
    whole = attrs.evolve(walled, nucleation=part)  # type: ignore[arg-type]
    return _Path(part, whole, mt.State.EMPTY, length / up + length / down, 0, 0)


def _telling_ages(path: _Path) -> Floats:
    """Ages spread over the switches that do happen."""
    integral = integral_of(path)
    end = min(0.999 * path.longest, 1e4)
    switched = -math.expm1(-float(integral(np.array(end))))
    if not 0 < switched <= 1:
        return min(end, 10) * (1 - _SURVIVALS)
    return np.minimum(integral.inverse(-np.log1p(-switched * (1 - _SURVIVALS))), end)


def _check_hazard(path: _Path) -> None:
    ages = np.geomspace(1e-3, min(path.longest, 1), 20)
    if not np.array_equal(path.hazard(ages), path.hazard(ages)):
        raise AssertionError(
            f"{type(path.part).__name__}.hazard gives another rate each time that it is asked. "
            "It must depend on its arguments and parameters alone."
        )


def _check_closed_forms(model: Hazard, ages: Floats, seed: int) -> None:
    integral = integral_of(model, float(ages.max()))
    survival = np.exp(-integral(ages))
    own = [name for name in DERIVED if getattr(type(model), name) is not getattr(Hazard, name)]
    for name in own:
        method = getattr(model, name)
        if name == "sample":
            draws = np.asarray(method(20_000, seed))
            for age, share in zip(ages, survival, strict=True):
                _check_share(model, "sample", int(np.sum(draws > age)), draws.size, age, share)
        elif name == "mean_time":
            _check_close(model, "mean_time()", method(), integral.moment(1))
        elif name == "mode_time":
            # A peak is flat, so its height is known far better than its place.
            found, given = Hazard.mode_time(model), method()
            heights = Hazard.pdf(model, [given, found])
            if heights[0] < heights[1] * (1 - _CLOSED_FORM_TOLERANCE):
                _check_close(model, "mode_time()", given, found)
        else:
            exact = {"survival": survival, "cumulative_hazard": integral(ages)}.get(name)
            exact = survival * model.hazard_at(ages) if exact is None else exact
            for age, given, expected in zip(ages, method(ages), exact, strict=True):
                _check_close(model, f"{name}({age:.6g})", given, expected)


def _check_close(model: Hazard, call: str, given: float, expected: float) -> None:
    if not math.isclose(given, expected, rel_tol=_CLOSED_FORM_TOLERANCE, abs_tol=1e-12):
        raise AssertionError(
            f"{type(model).__name__}.{call} is {given:.9g}, but its hazard gives {expected:.9g}. "
            "Mend the closed form, or remove it: it is then derived from the hazard."
        )


def _check_first_switches(path: _Path, sites: int, seed: int) -> None:
    simulation = mt.Simulation(path.whole, sites=sites, seed=seed, observers=[], progress=False)
    for age in np.unique(_telling_ages(path)):
        if age <= 1e-9 * path.begins:
            continue  # an instant switch leaves nothing to count
        simulation.advance(path.begins + age - simulation.time)
        now = simulation.population
        unswitched = (now.state == path.state) & (now.age >= age - 1e-12 * simulation.time)
        share = float(path.survival(age))
        _check_share(path.part, "simulation", int(unswitched.sum()), sites, age, share)


def _check_share(model: Hazard, how: str, count: int, total: int, age: float, share: float) -> None:
    if stats.binomtest(count, total, share).pvalue < _FALSE_ALARM / 2:
        raise AssertionError(
            f"{type(model).__name__}: by {how}, {count / total:.4f} of filaments have not switched "
            f"at age {age:.6g} min, but its hazard gives {share:.4f}. If the hazard has a narrow "
            "feature, name its edges in `breakpoints`."
        )


def _check_mean_length(whole: mt.Model, sites: int, seed: int) -> None:
    try:
        with collecting_warnings() as doubts:
            rescue = mt.ConstantRescue(0.25 * mt.Theory(whole).critical_rescue_rate)
            whole = attrs.evolve(whole, rescue=rescue)
            theory = mt.Theory(whole)
            expected, spread = theory.mean_length, theory.length_std
    except mt.TheoryError:
        return  # no steady state; the first switches were checked all the same
    if doubts or not math.isfinite(spread):
        return  # a heavy tail, under which a sample's mean has no standard error
    simulation = mt.Simulation(
        whole, sites=sites, seed=seed, observers=[], progress=False, start="steady_state"
    )
    simulation.advance(30 * whole.catastrophe.mean_time())
    found = float(simulation.population.length.mean())
    if abs(found - expected) > stats.norm.isf(_FALSE_ALARM / 2) * spread / math.sqrt(sites):
        raise AssertionError(
            f"{type(whole.catastrophe).__name__}: the simulated mean length is {found:.6g} µm, "
            f"but theory gives {expected:.6g} µm, at a rescue rate of {rescue.rate:.6g}/min."
        )
