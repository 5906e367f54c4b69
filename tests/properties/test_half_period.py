"""The half-period's scaling laws: f(v_g/v_s)/√β and g(λ/ν_max, v_g/v_s)/√β."""

import math

import mtabm as mt
from tests.properties.budget import against, between, statistical
from tests.properties.measuring import correlation, run
from tests.properties.models import rates, seeds, speeds, spread

ratios = spread(0.2, 2)


def oscillation(catastrophe, speed, ratio, seed):
    model = mt.Model(speed, speed / ratio, catastrophe)
    return run(model, seed, [correlation("length", model, 2.5, 125)])["length_autocorrelation"]


def saturating(rate, alpha):
    """Exponential aging with √β = rate."""
    return mt.ExponentialAging(rate * math.sqrt(alpha), rate / math.sqrt(alpha))


@statistical(4, rate=rates, speed=speeds, ratio=ratios, seed=seeds)
def test_linear_aging_scales_as_the_inverse_root_of_the_slope(rate, speed, ratio, seed):
    measured = oscillation(mt.LinearAging(rate**2), speed, ratio, seed)
    unit = mt.Theory(mt.Model(1, 1 / ratio, mt.LinearAging(1)))
    return [
        against(measured, "half_period", unit.half_period() / rate),
        against(measured, "dip", unit.dip()),
    ]


@statistical(3, rate=rates, alpha=spread(5, 500), speed=speeds, ratio=ratios, seed=seeds)
def test_exponential_aging_scales_alike_at_fixed_alpha(rate, alpha, speed, ratio, seed):
    measured = oscillation(saturating(rate, alpha), speed, ratio, seed)
    unit = oscillation(saturating(1, alpha), 1, ratio, seed + 1)
    return [between(measured, unit, "half_period", factor=1 / rate), between(measured, unit, "dip")]


@statistical(2, rate=rates, alpha=spread(1e11, 1e14), speed=speeds, ratio=ratios, seed=seeds)
def test_slow_aging_has_the_linear_half_period(rate, alpha, speed, ratio, seed):
    linear = mt.Theory(mt.Model(speed, speed / ratio, mt.LinearAging(rate**2)))
    measured = oscillation(saturating(rate, alpha), speed, ratio, seed)
    return [against(measured, "half_period", linear.half_period())]


@statistical(3, rate=rates, alpha=spread(10, 1e4), speed=speeds, ratio=ratios, seed=seeds)
def test_slower_shrinking_lengthens_the_half_period(rate, alpha, speed, ratio, seed):
    catastrophe, both = saturating(rate, alpha), (ratio, 2 * ratio)
    fast, slow = (oscillation(catastrophe, speed, each, seed) for each in both)
    assert slow["half_period"] > fast["half_period"]
    return [
        against(found, "half_period", mt.Theory(mt.Model(1, 1 / each, catastrophe)).half_period())
        for found, each in zip((fast, slow), both, strict=True)
    ]
