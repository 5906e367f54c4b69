"""The simulator against the laws that are known in closed form."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import strategies as st

import mtabm as mt
from mtabm.theory import closed_forms
from tests.properties.budget import against, between, exact, statistical
from tests.properties.measuring import (
    LAGS,
    Occupancy,
    ages_with_and_without_rescue,
    correlation,
    correlation_against,
    density_against,
    histogram,
    run,
    run_from_zero,
)
from tests.properties.models import (
    cycle_time,
    loads,
    rates,
    seeds,
    solvable_models,
    speed_ratios,
    speeds,
    spread,
    with_load,
)


@pytest.mark.parametrize("ratios", [speed_ratios, st.just(1.0)], ids=["any", "equal speeds"])
@statistical(
    3, variants=2, data=st.data(), rate=rates, alpha=spread(1e-9, 1e-6), speed=speeds, seed=seeds
)
def test_fast_aging_is_the_constant_model(ratios, data, rate, alpha, speed, seed):
    # The limit is missed by about α = max_rate/aging_rate.
    model = mt.Model(speed, speed / data.draw(ratios), mt.ExponentialAging(rate, rate / alpha))
    observers = [histogram(mt.LengthDistribution, speed / rate), correlation("length", model)]
    result = run_from_zero(model, seed, observers)
    lengths = result["length_distribution"]
    return [
        against(lengths, "mean", speed / rate),
        against(lengths, "std", speed / rate),
        density_against(lengths, lambda x: closed_forms.constant_length_pdf(x, speed, rate)),
        correlation_against(
            result["length_autocorrelation"],
            lambda lags: closed_forms.constant_length_autocorrelation(
                lags, speed, model.shrink_speed, rate
            ),
        ),
    ]


@statistical(4, rate=rates, alpha=spread(1e11, 1e14), speed=speeds, ratio=speed_ratios, seed=seeds)
def test_slow_aging_is_the_linear_model(rate, alpha, speed, ratio, seed):
    # The limit is missed by about 1/√α.
    slope, root = rate**2, math.sqrt(alpha)
    slow = mt.Model(speed, speed / ratio, mt.ExponentialAging(rate * root, rate / root))
    linear = attrs.evolve(slow, catastrophe=mt.LinearAging(slope))
    mean = speed * math.sqrt(2 / (math.pi * slope))
    observers = [histogram(mt.LengthDistribution, mean), correlation("length", linear)]
    result, twin = run_from_zero(slow, seed, observers), run_from_zero(linear, seed + 1, observers)
    lengths, name = result["length_distribution"], "length_autocorrelation"
    return [
        against(lengths, "mean", mean),
        against(lengths, "std", mean * math.sqrt(math.pi / 2 - 1)),
        density_against(lengths, lambda x: closed_forms.linear_length_pdf(x, speed, slope)),
        between(result[name], twin[name], "correlation", slice(1, None)),
    ]


@statistical(4, rate=rates, speed=speeds, ratio=speed_ratios, load=loads(), seed=seeds)
def test_one_gamma_step_is_the_constant_model(rate, speed, ratio, load, seed):
    model = with_load(mt.Model(speed, speed / ratio, mt.GammaMultistep(1, rate)), load)
    mean = 1 / (rate / speed - model.rescue.rate / model.shrink_speed)
    observers = [histogram(mt.LengthDistribution, mean), histogram(mt.CatastropheTimes, 1 / rate)]
    result = run_from_zero(model, seed, observers, load)
    return [
        against(result["length_distribution"], "mean", mean),
        density_against(result["length_distribution"], lambda x: np.exp(-x / mean) / mean),
        density_against(result["catastrophe_times"], lambda age: rate * np.exp(-rate * age)),
    ]


@statistical(5, model=solvable_models(load=spread(0.3, 0.95)), seed=seeds)
def test_ages_do_not_depend_on_rescue(model, seed):
    return ages_with_and_without_rescue(model, seed)


@statistical(4, model=solvable_models(), load=spread(0.6, 0.85), seed=seeds)
def test_lengths_are_bounded_below_the_critical_rescue_rate(model, load, seed):
    model = with_load(model, load)
    theory = mt.Theory(model)
    assert theory.is_bounded
    observers = [Occupancy(), histogram(mt.LengthDistribution, theory.mean_length)]
    result = run_from_zero(model, seed, observers, load)
    return [
        against(result["occupancy"], "drift", 0.0),
        against(result["length_distribution"], "mean", theory.mean_length),
    ]


@statistical(4, model=solvable_models(), load=spread(1.2, 3), seed=seeds)
def test_lengths_drift_above_the_critical_rescue_rate(model, load, seed):
    model = with_load(model, load)
    growth, shrinking = model.catastrophe.mean_time(), 1 / model.rescue.rate
    drift = (model.growth_speed * growth - model.shrink_speed * shrinking) / (growth + shrinking)
    assert not mt.Theory(model).is_bounded
    assert mt.Theory(model).drift_speed == pytest.approx(drift, rel=1e-5)
    with pytest.warns(mt.MtabmWarning, match="no steady state"):
        result = run_from_zero(model, seed, [Occupancy()], load)
    assert result["occupancy"]["drift"] > 0
    return [against(result["occupancy"], "drift", drift)]


@exact(6, model=solvable_models(), load=loads(), seed=seeds)
def test_velocity_and_state_correlate_alike_at_equal_speeds(model, load, seed):
    model = with_load(attrs.evolve(model, shrink_speed=model.growth_speed), load)
    observers = [correlation(kind, model) for kind in ("velocity", "state")]
    velocity, state = run(model, seed, observers, sites=64).values()
    np.testing.assert_allclose(velocity["correlation"], state["correlation"], rtol=0, atol=1e-9)
    theory, lags = mt.Theory(model), cycle_time(model) * np.linspace(0, 3, LAGS)
    np.testing.assert_allclose(
        theory.autocorrelation("velocity", lags), theory.autocorrelation("state", lags), atol=1e-5
    )
