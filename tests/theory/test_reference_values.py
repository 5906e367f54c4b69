"""The theory against values that were computed apart from it."""

import math

import pytest
from numpy.testing import assert_allclose

import mtabm as mt
from tests.reference import CASE_IDS, CASES, LAGS, LENGTHS, model_of
from tests.theory.helpers import theory_of

INPUTS = {"catastrophe", "growth_speed", "shrink_speed", "rescue_rate", "nucleation_rate"}


@pytest.mark.parametrize("case", CASES, ids=CASE_IDS)
def test_every_reference_value(case):
    theory = mt.Theory(model_of(case))
    curves = {
        "length_pdf": lambda: theory.length_pdf(LENGTHS),
        "length_autocorrelation": lambda: theory.autocorrelation("length", LAGS),
        "velocity_autocorrelation": lambda: theory.autocorrelation("velocity", LAGS),
        "state_autocorrelation": lambda: theory.autocorrelation("state", LAGS),
        "mean_length_at_lags": lambda: theory.mean_length_at(LAGS),
        "half_period": theory.half_period,
        "dip": theory.dip,
    }
    for name in case.keys() - INPUTS:
        found = curves[name]() if name in curves else getattr(theory, name)
        expected = math.nan if case[name] is None else case[name]
        # Curves are given to six decimals, and half-periods to three.
        tolerance = 0.002 if name == "half_period" else 1e-6
        assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("catastrophe", "rate", "last_digit"),
    [(mt.ExponentialAging(0.5, 0.05), 0.00955, 1e-5), (mt.LinearAging(0.05), 0.0215, 1e-4)],
)
def test_the_rescue_rate_at_which_the_lobe_vanishes(catastrophe, rate, last_digit):
    theory = theory_of(catastrophe, 0.5, nucleation=mt.PoissonNucleation(6))
    assert theory.lobe_rescue_rate == pytest.approx(rate, abs=last_digit / 2)


def test_no_lobe_has_no_threshold():
    assert math.isnan(theory_of(mt.ConstantCatastrophe(0.5)).lobe_rescue_rate)
