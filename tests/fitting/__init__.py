"""Models and simulated recordings that the tests and the benchmark of fitting share."""

import warnings

import numpy as np
from scipy import optimize

import mtabm as mt

BUILT_IN = [
    mt.ConstantCatastrophe(0.2),
    mt.LinearAging(0.05),
    mt.ExponentialAging(0.4, 0.3),
    mt.GammaMultistep(3, 0.5),
]


def recorded(model, size, random, censored=0.3):
    """Times and flags from movies whose remaining length is uniform, with this share censored."""
    ages = np.linspace(0, 1, 201)
    longest = optimize.brentq(
        lambda end: np.trapezoid(model.survival(end * ages), ages) - censored, 1e-3, 1e3
    )
    lasted, watched = model.sample(size, random), random.uniform(0, longest, size)
    return np.minimum(lasted, watched), lasted <= watched


def fit_quietly(*arguments, **options):
    """For repeated fits, of which a few are bound to leave a parameter open."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mt.MtabmWarning)
        return mt.fit(*arguments, **options)


def coverage(model, tables, size, seed):
    """For each parameter: the estimates, and the share of intervals that hold the true value."""
    random = np.random.default_rng(seed)
    fits = [fit_quietly(type(model), *recorded(model, size, random)) for _ in range(tables)]
    return {
        name: (
            np.array([getattr(fit.model, name) for fit in fits]),
            np.mean(
                [f.intervals[name][0] <= getattr(model, name) <= f.intervals[name][1] for f in fits]
            ),
        )
        for name in fits[0].parameters
    }
