"""The general solver against the paper's closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

import mtabm as mt
from mtabm.theory import closed_forms as paper
from tests.theory.helpers import theory_of

SPEEDS = {"growth_speed": 1.7, "shrink_speed": 4.0}
STEPS = np.array([0, 0.01, 0.3, 1, 2, 4])


@pytest.mark.parametrize("alpha", [1e-4, 1e-2, 1, 1e2, 1e4])
def test_exponential_aging(alpha):
    rates = 0.5, 0.5 / alpha
    hazard = mt.ExponentialAging(*rates)
    plain, rescued = theory_of(hazard, **SPEEDS), theory_of(hazard, 0.9, **SPEEDS)
    ages = STEPS * plain.mean_growth_time
    first, second = (paper.exponential_length_moment(n, 1.7, *rates) for n in (1, 2))
    flux = paper.exponential_boundary_flux(1.7, 4.0, *rates, rescued.model.rescue.rate)
    for found, expected in [
        (plain.mean_growth_time, paper.exponential_mean_growth_time(*rates)),
        (plain.critical_rescue_rate, paper.exponential_critical_rescue_rate(1.7, 4.0, *rates)),
        (plain.mean_length, first),
        (plain.length_std, math.sqrt(second - first**2)),
        (plain.length_pdf(1.7 * ages), paper.exponential_length_pdf(1.7 * ages, 1.7, *rates)),
        (rescued.age_pdf(ages), paper.exponential_age_pdf(ages, *rates)),
        (rescued.boundary_flux, flux),
        (rescued.growing_fraction, paper.growing_fraction(1.7, 4.0)),
        (hazard.pdf(ages), paper.exponential_growth_time_pdf(ages, *rates)),
    ]:
        assert_allclose(found, expected, rtol=1e-7)
    around = paper.exponential_mode_time(*rates) * np.array([0.999, 1, 1.001])
    assert hazard.pdf(around).argmax() == 1


@pytest.mark.parametrize("slope", [1e-8, 0.05, 1e6])
def test_linear_aging(slope):
    hazard = mt.LinearAging(slope)
    plain, rescued = theory_of(hazard, **SPEEDS), theory_of(hazard, 0.5, **SPEEDS)
    ages = STEPS * plain.mean_growth_time
    flux = paper.linear_boundary_flux(1.7, 4.0, slope, rescued.model.rescue.rate)
    for found, expected in [
        (plain.mean_growth_time, paper.linear_mean_growth_time(slope)),
        (plain.length_pdf(1.7 * ages), paper.linear_length_pdf(1.7 * ages, 1.7, slope)),
        (rescued.age_pdf(ages), paper.linear_age_pdf(ages, slope)),
        (rescued.boundary_flux, flux),
        (hazard.pdf(ages), paper.linear_growth_time_pdf(ages, slope)),
        (hazard.mode_time(), paper.linear_mode_time(slope)),
    ]:
        assert_allclose(found, expected, rtol=1e-7)


def test_the_corrected_transform_of_the_linear_autocorrelation():
    lags, s = np.linspace(0, 150, 3001), np.array([0.1, 0.5 + 0.7j, 2])
    curve = theory_of(mt.LinearAging(0.05)).autocorrelation("length", lags)
    found = integrate.simpson(curve * np.exp(-np.outer(s, lags)), x=lags)
    expected = paper.linear_length_autocorrelation_transform(s, 1, 1.5, 0.05)
    assert_allclose(found, expected, atol=1e-6)
    assert curve[100] == pytest.approx(0.0488, abs=5e-5)


@pytest.mark.parametrize("rate", [1e-4, 0.5, 1e3])
@pytest.mark.parametrize("shrink_speed", [0.1, 1, 1.5, 1000])
def test_constant_catastrophe(rate, shrink_speed):
    theory = theory_of(mt.ConstantCatastrophe(rate), shrink_speed=shrink_speed)
    lags = np.append(0, np.geomspace(1e-6, 1e7, 40)) / rate
    expected = paper.constant_length_autocorrelation(lags, 1, shrink_speed, rate)
    assert_allclose(theory.autocorrelation("length", lags), expected, atol=1e-6)
    assert_allclose(
        theory.length_pdf(STEPS / rate), paper.constant_length_pdf(STEPS / rate, 1, rate)
    )


def test_mean_and_spread_against_time_for_constant_catastrophe():
    # Without rescue, length is an exponential draw capped at v_g·t.
    theory, times = theory_of(mt.ConstantCatastrophe(1)), np.geomspace(1e-4, 1e6, 30)
    mean, square = -np.expm1(-times), 2 * special.gammainc(2, times)
    assert_allclose(theory.mean_length_at(times), mean, rtol=1e-7)
    assert_allclose(theory.length_std_at(times), np.sqrt(square - mean**2), rtol=1e-5)


def test_a_millionth_below_the_critical_rescue_rate_length_is_a_reflected_brownian_motion():
    theory = theory_of(mt.ConstantCatastrophe(0.5), 1 - 1e-6)
    rescue = theory.model.rescue.rate
    mean, drift = 1 / (0.5 - rescue / 1.5), (1.5 * 0.5 - rescue) / (0.5 + rescue)
    assert (theory.mean_length, theory.length_std) == pytest.approx((mean, mean), rel=1e-7)
    assert_allclose(theory.length_pdf(STEPS * mean), np.exp(-STEPS) / mean, rtol=1e-6)
    t = STEPS
    tail, bell = special.ndtr(-np.sqrt(t)), np.exp(-t / 2) * np.sqrt(t / (2 * math.pi))
    brownian = 2 * (1 - 2 * t - t**2) * tail + 2 * (1 + t) * bell
    assert_allclose(theory.autocorrelation("length", 2 * mean * t / drift), brownian, atol=1e-5)


def test_bad_parameters():
    with pytest.raises(mt.InputError, match="slope must be a positive number"):
        paper.linear_mean_growth_time(-1)
    with pytest.raises(mt.TheoryError, match=r"critical 0\.267619"):
        paper.linear_boundary_flux(1, 1.5, 0.05, rescue_rate=1)
