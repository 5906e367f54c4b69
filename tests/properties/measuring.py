"""Runs sized to a model's own scales, and their comparison with exact curves."""

from functools import partial

import attrs
import numpy as np

import mtabm as mt
from tests.properties.budget import against, between
from tests.properties.models import cycle_time, with_load

SITES = 1024
CYCLES = 400  # per site
BINS, LAGS = 6, 6  # that are compared
LEAST_SHARE = 0.005  # of a bin that is compared: an emptier one is not normally distributed
KINDS = {
    "length": mt.LengthAutocorrelation,
    "velocity": mt.VelocityAutocorrelation,
    "state": mt.StateAutocorrelation,
}


class Occupancy(mt.Observer):
    """The share of time in each state, the mean velocity, and how often growth starts."""

    def measure(self, segments):
        duration, state = segments.duration, segments.state
        starts = (state != mt.State.GROWING) & (segments.next_state == mt.State.GROWING)
        return {
            "times": np.bincount(state + 1, duration, minlength=3),
            "distance": (segments.velocity * duration).sum(),
            "starts": np.bincount(segments.end_length[starts] > 0, minlength=2),
        }

    def estimate(self, totals):
        (shrinking, empty, growing), total = totals["times"], totals["times"].sum()
        nucleations, rescues = totals["starts"]
        return {
            "shrinking": shrinking / total,
            "empty": empty / total,
            "growing": growing / total,
            "drift": totals["distance"] / total,
            "boundary_flux": nucleations / total,
            "rescue_rate": rescues / shrinking,
            "nucleation_wait": empty / nucleations,
        }


def run(model, seed, observers, simulate=mt.simulate, **settings):
    """A run from the steady state, unless the settings say otherwise."""
    usual = {"sites": SITES, "duration": CYCLES * cycle_time(model), "start": "steady_state"}
    return simulate(model, seed=seed, observers=observers, threads=1, **usual | settings)


def run_from_zero(model, seed, observers, load=0.0, **settings):
    """A run that owes nothing to the theory, with a burn-in of some 15 relaxation times."""
    burn_in = 15 * cycle_time(model) / (1 - np.sqrt(load)) ** 2
    return run(model, seed, observers, start="zero_length", burn_in=burn_in, **settings)


def histogram(observer, mean):
    """An observer with bins of half the mean, and room for the whole tail."""
    return observer(mean / 2, 30 * mean)


def correlation(kind, model, cycles=3.0, lags=LAGS):
    longest = cycles * cycle_time(model)
    return KINDS[kind](longest, longest / lags, sampled=False)


def density_against(dataset, pdf):
    """The first bins of a histogram against a density's mean over each."""
    (axis,) = dataset.dims
    width = 2 * dataset[axis].values[0]
    nodes, weights = np.polynomial.legendre.leggauss(16)
    root = (nodes + 1) / 2  # of the position in a bin, which smooths a power law at zero
    means = pdf(width * (np.arange(BINS)[:, np.newaxis] + root**2)) @ (weights * root)
    filled = np.flatnonzero(means * width > LEAST_SHARE)
    return against(dataset, "density", means[filled], filled)


def correlation_against(dataset, function):
    """An autocorrelation against a function of the lag, leaving out the 1 at lag 0."""
    return against(dataset, "correlation", function(dataset["lag"].values[1:]), slice(1, None))


def steady_state_against_theory(model, seed, simulate=mt.simulate):
    """Everything that the theory says of the steady state, against one run."""
    theory, growth_time = mt.Theory(model), model.catastrophe.mean_time()
    observers = [
        histogram(mt.LengthDistribution, theory.mean_length),
        histogram(mt.AgeDistribution, growth_time),
        histogram(mt.CatastropheTimes, growth_time),
        Occupancy(),
        *(correlation(kind, model) for kind in KINDS),
    ]
    # As many sites as it takes to tell a rescue or nucleation rate that is 2% off.
    result = run(model, seed, observers, simulate, sites=2 * SITES)
    lengths, shares = result["length_distribution"], result["occupancy"]
    return [
        against(lengths, "mean", theory.mean_length),
        against(lengths, "std", theory.length_std),
        density_against(lengths, theory.length_pdf),
        density_against(result["age_distribution"], theory.age_pdf),
        attrs.evolve(
            against(result["catastrophe_times"], "mean", theory.mean_growth_time),
            name="growth time",
        ),
        against(shares, "growing", theory.growing_fraction),
        against(shares, "shrinking", theory.shrinking_fraction),
        against(shares, "empty", theory.empty_fraction),
        against(shares, "boundary_flux", theory.boundary_flux),
        against(shares, "rescue_rate", model.rescue.rate),
        against(shares, "nucleation_wait", 1 / model.nucleation.hazard_at()),
        *(
            correlation_against(
                result[f"{kind}_autocorrelation"],
                lambda lags, kind=kind: theory.autocorrelation(kind, lags),
            )
            for kind in KINDS
        ),
    ]


def ages_with_and_without_rescue(model, seed, simulate=mt.simulate):
    observers = [histogram(mt.AgeDistribution, model.catastrophe.mean_time())]
    rescued = run(model, seed, observers, simulate)["age_distribution"]
    plain = run(with_load(model, 0), seed + 1, observers, simulate)["age_distribution"]
    compare = partial(between, rescued, plain)
    return [compare("mean"), compare("std"), compare("density", slice(3))]
