"""The theory's speed: a curve against the simulation that matches it, a map, and a draw."""

import math
import time

import attrs
import numpy as np

import mtabm as mt
from mtabm.theory.steady_state import draw_population
from tests.benchmarks.baselines import MODEL
from tests.benchmarks.timing import Row, best_times

LAGS = 0.1 * np.arange(400)
WANTED_ERROR = 1e-3


def rows() -> list[Row]:
    return [_curve_against_simulation(), _map_of_half_periods(), _steady_state_draw()]


def _curve_against_simulation() -> Row:
    def simulate(sites):
        observer = mt.LengthAutocorrelation(max_lag=LAGS[-1], step=0.1)
        result = mt.simulate(
            MODEL, sites, duration=2000, burn_in=100, seed=1, observers=[observer], progress=False
        )
        return float(result["length_autocorrelation"]["correlation_error"].max())

    pilot = 20_000
    sites = math.ceil(pilot * (simulate(pilot) / WANTED_ERROR) ** 2)
    theory, simulation = best_times(
        # A new Theory each time, so that integrating the hazard is counted.
        lambda: mt.Theory(MODEL).autocorrelation("length", LAGS),
        lambda: simulate(sites),
    )
    return Row(
        "Theory: a 400-point length autocorrelation with rescue, against simulating it",
        f"{theory * 1e3:.0f} ms against {simulation * 1e3:.0f} ms ({sites:,} sites for 2000 min, "
        f"largest standard error {simulate(sites):.1e})",
        "faster than a simulation with an error of 1e-3",
        theory < simulation,
    )


def _map_of_half_periods() -> Row:
    models = [
        attrs.evolve(
            MODEL, catastrophe=mt.ExponentialAging(0.5, aging), rescue=mt.ConstantRescue(rescue)
        )
        for aging in np.geomspace(0.005, 5, 40)
        for rescue in np.geomspace(1e-3, 1, 40)
    ]
    start = time.perf_counter()
    found = [theory.half_period() for theory in map(mt.Theory, models) if theory.is_bounded]
    return Row(
        "Theory: half-periods over 40 aging rates × 40 rescue rates",
        f"{time.perf_counter() - start:.0f} s ({len(found)} have a steady state)",
    )


def _steady_state_draw() -> Row:
    rate = 0.9999 * mt.Theory(MODEL).critical_rescue_rate
    nearly_critical = attrs.evolve(MODEL, rescue=mt.ConstantRescue(rate))
    rng = np.random.default_rng(1)
    usual, hard = best_times(
        lambda: draw_population(MODEL, 10**6, rng),
        lambda: draw_population(nearly_critical, 10**6, rng),
        repeats=2,
    )
    return Row(
        "Drawing a million sites from the steady state",
        f"{usual:.2f} s; {hard:.2f} s at 0.9999 of the critical rescue rate",
    )
