"""The checks must fail a faulty simulator, with the limits and the runs that the properties use.

Run with `-rP` to see by how much.
"""

import functools

import numpy as np
import pytest
from scipy import stats

import mtabm as mt
from tests.properties import budget
from tests.properties.budget import Comparison, Disagreement, judge, reserve
from tests.properties.faults import off_by, plain_simulator
from tests.properties.histories import check_history, history
from tests.properties.measuring import (
    Occupancy,
    ages_with_and_without_rescue,
    run,
    steady_state_against_theory,
)
from tests.properties.models import with_load

SEED = 1
MODEL = with_load(
    mt.Model(1.0, 1.5, mt.ExponentialAging(0.5, 0.05), nucleation=mt.PoissonNucleation(0.5)), 0.5
)
reserve("controls", 3)


def assert_caught(comparisons):
    with pytest.raises(Disagreement) as caught:
        judge(comparisons)
    print(str(caught.value).splitlines()[0])


@pytest.mark.parametrize("factor", [0.98, 1.02])
@pytest.mark.parametrize(
    "part", ["catastrophe", "rescue", "nucleation", "growth_speed", "shrink_speed"]
)
def test_two_percent_off_is_caught(part, factor):
    assert_caught(steady_state_against_theory(MODEL, SEED, off_by(factor, part)))


@pytest.mark.parametrize("check", [steady_state_against_theory, ages_with_and_without_rescue])
def test_an_age_that_is_not_reset_at_rescue_is_caught(check):
    assert_caught(check(MODEL, SEED, plain_simulator(keeps_age_after=mt.State.SHRINKING)))


def test_a_coarse_time_step_is_caught():
    coarse = functools.partial(mt.simulate, method="fixed_step", dt=0.5)
    assert_caught(steady_state_against_theory(MODEL, SEED, coarse))


@pytest.mark.parametrize(
    ("check", "simulate"),
    [
        (steady_state_against_theory, off_by(1.0, "catastrophe")),
        (steady_state_against_theory, plain_simulator()),
        (ages_with_and_without_rescue, plain_simulator()),
    ],
)
def test_the_stand_ins_pass_without_their_faults(check, simulate):
    judge(check(MODEL, SEED, simulate))


@pytest.mark.parametrize(
    ("name", "wrong", "complaint"),
    [
        ("length", lambda length: length * (1 + 1e-6), "jumped"),
        ("length", lambda length: -length, "out of bounds"),
        ("time", lambda time: 0.0, "backwards"),
    ],
)
def test_one_wrong_event_is_caught(name, wrong, complaint):
    events = history(MODEL, 500, SEED)
    check_history(MODEL, events)
    row = np.flatnonzero(events["state"] == mt.State.SHRINKING)[2]
    events[name].values[row] = wrong(events[name].values[row])
    with pytest.raises(AssertionError, match=complaint):
        check_history(MODEL, events)


def test_switches_that_the_model_forbids_are_caught():
    with pytest.raises(AssertionError, match="illegal switch: SHRINKING to GROWING"):
        check_history(with_load(MODEL, 0), history(MODEL, 500, SEED))


@pytest.mark.parametrize(("measured", "error"), [(np.nan, 1), (1, np.nan), (2, np.inf), (1.001, 0)])
def test_a_missing_value_or_error_never_passes(measured, error):
    assert_caught([Comparison("broken", measured, error, expected=1)])


def test_the_limits_add_up_to_the_budget():
    one = 2 * stats.t.sf(budget.limit(40), 31)
    assert one * 40 * budget.MOST_CASES == pytest.approx(budget.FALSE_ALARM_RATE)


def test_errors_come_from_as_many_groups_as_the_limits_assume():
    class Groups(Occupancy):
        def summarize(self, groups):
            return super().summarize(groups).assign(groups=len(groups))

    assert run(MODEL, SEED, [Groups()], duration=1)["groups"]["groups"] == budget.GROUPS
