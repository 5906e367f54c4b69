"""Fitting: speed against lifelines, and how often the intervals and tests are right."""

import math

import numpy as np

import mtabm as mt
from tests.benchmarks.timing import Row, best_times
from tests.fitting import BUILT_IN, coverage, recorded
from tests.support import Weibull

TABLES = 1000


def against_lifelines(size):
    """Ours has only the hazard and gives profile intervals; theirs has H and gives Wald ones."""
    from lifelines import WeibullFitter

    times, observed = recorded(Weibull(1.8, 6), size, np.random.default_rng(size))
    ours, theirs = mt.fit(Weibull, times, observed), WeibullFitter().fit(times, observed)
    apart = max(abs(ours.model.shape / theirs.rho_ - 1), abs(ours.model.scale / theirs.lambda_ - 1))
    our_time, their_time = best_times(
        lambda: mt.fit(Weibull, times, observed), lambda: WeibullFitter().fit(times, observed)
    )
    return [
        Row(
            f"Weibull subclass, {size:,} times: estimates against lifelines",
            f"within {apart:.0e}",
            "within 1e-04",
            bool(apart < 1e-4),
        ),
        Row(
            f"Weibull subclass, {size:,} times: speed against lifelines",
            f"{their_time / our_time:.1f}× ({1e3 * our_time:.0f} ms, {1e3 * their_time:.0f} ms)",
            "above 1×",
            our_time < their_time,
        ),
    ]


def share_row(measure, share, nominal):
    margin = 3 * math.sqrt(nominal * (1 - nominal) / TABLES)
    return Row(
        measure,
        f"{share:.1%}",
        f"{nominal:.0%} ± {margin:.1%}",
        bool(abs(share - nominal) < margin),
    )


def coverage_rows():
    for model in BUILT_IN:
        for name, (estimates, share) in coverage(model, TABLES, size=300, seed=1).items():
            median = np.median(estimates) / getattr(model, name)
            measure = f"{type(model).__name__}.{name}, 300 times, 30% censored: coverage"
            row = share_row(measure, share, 0.95)
            yield row._replace(measured=f"{row.measured} (median {median:.3f} of the truth)")


def false_alarm_rows():
    random, constant = np.random.default_rng(2), mt.ConstantCatastrophe(0.2)
    fits = [mt.fit(type(constant), *recorded(constant, 100, random)) for _ in range(TABLES)]
    aging = np.mean([fit.aging_test().p_value <= 0.05 for fit in fits])
    misfit = np.mean([fit.goodness_of_fit(19, i).p_value <= 0.05 for i, fit in enumerate(fits)])
    yield share_row("Test of aging, 100 times: false alarms", aging, 0.05)
    yield share_row("Goodness of fit, 100 times: false alarms", misfit, 0.05)


def rows():
    speed = [row for size in (100, 1000, 10_000, 100_000) for row in against_lifelines(size)]
    return [*speed, *coverage_rows(), *false_alarm_rows()]
