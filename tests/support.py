"""What the simulator's tests share: a usual model, and comparisons within standard errors."""

import attrs
import numpy as np
from scipy import stats

import mtabm as mt

#: The chance that one call of `assert_agrees` or `assert_follows` fails on a right result.
FALSE_ALARM = 1e-5

AGING = mt.Model(
    growth_speed=1.0,
    shrink_speed=1.5,
    catastrophe=mt.ExponentialAging(max_rate=0.5, aging_rate=0.05),
    rescue=mt.ConstantRescue(0.02),
    nucleation=mt.PoissonNucleation(6.0),
)


def aging(**changes):
    return attrs.evolve(AGING, **changes)


def plain(catastrophe, **more):
    return mt.Model(growth_speed=1.0, shrink_speed=1.5, catastrophe=catastrophe, **more)


def assert_agrees(dataset, name, expected, *, groups=32, expected_error=0.0, where=...):
    """The estimate is within its standard errors of the expected values, and precise enough."""
    value, error = dataset[name].values[where], dataset[f"{name}_error"].values[where]
    assert_within(value, np.hypot(error, expected_error), expected, groups=groups)


def assert_within(value, error, expected, *, groups=32):
    limit = stats.t.isf(FALSE_ALARM / 2 / np.size(value), groups - 1)
    excess = np.abs(value - expected) / (error + 1e-9 * np.abs(expected) + 1e-12)
    assert np.all(excess < limit), f"{np.max(excess):.1f} standard errors off: {value} {expected}"
    assert np.max(error) < 0.05 * np.max(np.abs(expected)), "too noisy to test anything"


def assert_follows(samples, cdf):
    """The samples pass a Kolmogorov–Smirnov test against the distribution."""
    assert len(samples) >= 1000
    assert stats.kstest(samples, cdf).pvalue > FALSE_ALARM


def bin_means(dataset, density):
    """A density averaged over each bin of a histogram."""
    centres = dataset[dataset["density"].dims[0]].values
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return density(centres[:, np.newaxis] + nodes * centres[0]) @ weights / 2


def first_switch_times(model, sites=20_000, minutes=1e3, seed=1, **more):
    """When each site first stops growing; inf if it never does."""
    model = attrs.evolve(model, nucleation=mt.NoNucleation())
    observers = [mt.Trajectories(sites)]
    events = mt.simulate(model, sites, duration=minutes, seed=seed, observers=observers, **more)
    events = events["trajectories"]
    catastrophes = events.isel(event=events["state"].values == mt.State.SHRINKING)
    which, first = np.unique(catastrophes["site"], return_index=True)
    times = np.full(sites, np.inf)
    times[which] = catastrophes["time"].values[first]
    return times


@attrs.frozen
class Weibull(mt.CatastropheModel):
    shape: float
    scale: float

    def hazard(self, age):
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)


@attrs.frozen
class TimeInState(mt.Observer):
    """The share of site-time in each state."""

    def measure(self, segments):
        duration, state = segments.duration, segments.state
        return {each.name.lower(): duration[state == each].sum() for each in mt.State}

    def estimate(self, totals):
        return {name: time / sum(totals.values()) for name, time in totals.items()}


def of_age(function, base=mt.CatastropheModel, **members):
    """A user's model, defined inside a function, with this hazard of age."""
    return type("Custom", (base,), {"hazard": lambda self, age: function(age), **members})()
