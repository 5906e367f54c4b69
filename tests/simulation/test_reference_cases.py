"""The simulator against exact values, and its errors against the scatter between seeds."""

import numpy as np
import pytest
from scipy import integrate, stats

import mtabm as mt
from tests.reference import CASE_IDS, CASES, LAGS, LENGTHS, model_of
from tests.support import FALSE_ALARM, TimeInState, assert_agrees, assert_within

KINDS = {
    "length": mt.LengthAutocorrelation,
    "velocity": mt.VelocityAutocorrelation,
    "state": mt.StateAutocorrelation,
}
ROUNDING = 1e-6  # of the reference values


@pytest.mark.parametrize("case", CASES, ids=CASE_IDS)
def test_steady_state(case):
    width = 0.002 * case["mean_length"]
    observers = [
        mt.LengthDistribution(width, 20 * case["mean_length"]),
        mt.CatastropheTimes(),
        TimeInState(),
        *(kind(max_lag=24, step=0.1) for kind in KINDS.values()),
    ]
    scale = case["mean_length"] ** 2 / case["mean_growth_time"]
    result = mt.simulate(
        model_of(case),
        2000,
        duration=100 + 100 * scale,
        burn_in=60 * scale,
        seed=1,
        observers=observers,
    )
    lengths = result["length_distribution"]
    assert_agrees(lengths, "mean", case["mean_length"])
    assert_agrees(lengths, "std", case["length_std"])
    assert_agrees(result["catastrophe_times"], "mean", case["mean_growth_time"])
    assert_agrees(result["time_in_state"], "growing", case["growing_fraction"])
    if case["empty_fraction"]:
        assert_agrees(result["time_in_state"], "empty", case["empty_fraction"])

    # Far out, too few filaments pass for an error to mean anything.
    common = np.array(case["length_pdf"]) > 1e-3 * case["length_pdf"][0]
    density = lengths.interp(length=np.array(LENGTHS)[common], kwargs={"fill_value": "extrapolate"})
    assert_agrees(density, "density", np.array(case["length_pdf"])[common], expected_error=ROUNDING)

    for kind in KINDS:
        curve = result[f"{kind}_autocorrelation"].sel(lag=LAGS, method="nearest")
        value, error = curve["correlation"].values, curve["correlation_error"].values
        # From 1, since a correlation that has decayed has no size to judge the noise by.
        assert_within(1 - value, error + ROUNDING, 1 - np.array(case[f"{kind}_autocorrelation"]))

    curve = result["length_autocorrelation"]
    if case["half_period"] is None:
        assert np.isnan(curve["half_period"])
    else:
        assert_agrees(curve, "half_period", case["half_period"], expected_error=5e-4)
        assert_within(1 - curve["dip"].values, curve["dip_error"].values, 1 - case["dip"])


@pytest.mark.parametrize("case", [case for case in CASES if "mean_length_at_lags" in case])
def test_mean_length_against_time(case):
    result = mt.simulate(
        model_of(case), 50_000, duration=24, seed=1, observers=[mt.TimeCourse(0.5)]
    )
    course = result["time_course"].sel(time=LAGS)
    assert_agrees(course, "mean_length", case["mean_length_at_lags"], expected_error=ROUNDING)


def test_two_sigma_intervals_hold_the_exact_value_95_times_in_100():
    case, seeds = CASES[13], 300
    model = model_of(case)
    observers = [mt.LengthDistribution(1, 30), *(kind(16, 0.25) for kind in KINDS.values())]
    in_third_bin = integrate.quad(model.catastrophe.survival, 2, 3)[0] / case["mean_growth_time"]
    exact = {
        ("length_distribution", "mean", ()): case["mean_length"],
        ("length_distribution", "std", ()): case["length_std"],
        ("length_distribution", "density", 2): in_third_bin,
        ("length_autocorrelation", "half_period", ()): case["half_period"],
        ("length_autocorrelation", "dip", ()): case["dip"],
    } | {
        (f"{kind}_autocorrelation", "correlation", 16): case[f"{kind}_autocorrelation"][3]
        for kind in KINDS
    }
    held = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        result = mt.simulate(
            model, 320, duration=400, burn_in=80, seed=seed, observers=observers, threads=1
        )
        for (name, variable, index), value in exact.items():
            miss = abs(result[name][variable].values[index] - value)
            held[name, variable, index] += (
                miss < 2 * result[name][f"{variable}_error"].values[index]
            )

    coverage = 1 - 2 * stats.t.sf(2, 31)
    low, high = stats.binom.interval(1 - 100 * FALSE_ALARM / len(exact), seeds, coverage)
    assert high < seeds  # or errors that are too wide would pass
    assert all(low <= count <= high for count in held.values()), held
