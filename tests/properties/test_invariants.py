"""What holds in every run of every model, with walls, pauses and pools too."""

import functools

import attrs
import numpy as np
import pytest
from hypothesis import strategies as st

import mtabm as mt
from tests.properties.budget import GROUPS, between, exact, statistical
from tests.properties.histories import check_history, history
from tests.properties.models import any_models, rates, seeds, speeds, spread

# The powers of time and of length in each unit.
DIMENSIONS = {
    "1": (0, 0),
    "min": (1, 0),
    "1/min": (-1, 0),
    "1/min²": (-2, 0),
    "µm": (0, 1),
    "µm/min": (-1, 1),
    "1/(µm min)": (-1, -1),
}
time_factors, length_factors = spread(1e-2, 1e2), spread(1e-3, 1e3)


def rescaled(value, time, length, unit="1"):
    """A model, or a part of one, with all times and all lengths multiplied."""
    if attrs.has(type(value)):
        fields = {
            field.name: rescaled(
                getattr(value, field.name), time, length, field.metadata.get("unit") or "1"
            )
            for field in attrs.fields(type(value))
        }
        return attrs.evolve(value, **fields)
    if isinstance(value, tuple):
        return tuple(rescaled(each, time, length, unit) for each in value)
    return value and value * time ** DIMENSIONS[unit][0] * length ** DIMENSIONS[unit][1]


@exact(30, drawn=any_models(), seed=seeds)
def test_lengths_are_continuous_and_transitions_legal(drawn, seed):
    model, cycle = drawn
    check_history(model, history(model, 30 * cycle, seed))


@exact(10, drawn=any_models(pooled=False), seed=seeds)
def test_the_same_holds_with_fixed_steps(drawn, seed):
    model, cycle = drawn
    check_history(model, history(model, 10 * cycle, seed, method="fixed_step", dt=cycle / 5000))


@exact(15, drawn=any_models(pooled=False), time=time_factors, length=length_factors, seed=seeds)
def test_rescaling_time_and_length_rescales_every_event(drawn, time, length, seed):
    model, cycle = drawn
    first = history(model, 10 * cycle, seed)
    second = history(rescaled(model, time, length), 10 * cycle * time, seed)
    assert_same_events(first, second, time, length)


@pytest.mark.filterwarnings("ignore::mtabm.errors.MtabmWarning")  # no steady state is needed
@statistical(4, drawn=any_models(pooled=True), time=time_factors, length=length_factors, seed=seeds)
def test_rescaling_a_pool_rescales_its_distributions(drawn, time, length, seed):
    # Single events differ: how many candidates thinning draws depends on the unit of time.
    model, cycle = drawn
    observers = [mt.LengthDistribution(), mt.CatastropheTimes()]
    run = functools.partial(mt.simulate, sites=32, pool_copies=GROUPS, observers=observers)
    first = run(model, duration=50 * cycle, seed=seed)
    second = run(rescaled(model, time, length), duration=50 * cycle * time, seed=seed + 1)
    return [
        between(second[observer], first[observer], name, factor=factor)
        for observer, factor in (("length_distribution", length), ("catastrophe_times", time))
        for name in ("mean", "std")
    ]


@exact(5, rate=rates, speed=speeds, seed=seeds)
def test_one_gamma_step_gives_the_events_of_the_constant_model(rate, speed, seed):
    first, second = (
        history(mt.Model(speed, 2 * speed, each, mt.ConstantRescue(rate)), 20 / rate, seed)
        for each in (mt.ConstantCatastrophe(rate), mt.GammaMultistep(1, rate))
    )
    assert_same_events(first, second)


def assert_same_events(first, second, time=1.0, length=1.0):
    for name in ("site", "state"):
        np.testing.assert_array_equal(second[name], first[name])
    for name, factor in (("time", time), ("length", length)):
        tolerance = 1e-6 * float(first[name].max())
        np.testing.assert_allclose(second[name] / factor, first[name], rtol=0, atol=tolerance)


@pytest.mark.filterwarnings("ignore::mtabm.errors.MtabmWarning")  # many have no steady state
@exact(6, drawn=any_models(), steps=st.integers(0, 3), seed=seeds)
def test_saving_and_loading_change_nothing(tmp_path_factory, drawn, steps, seed):
    (model, cycle), folder = drawn, tmp_path_factory.mktemp("saved")
    observers = [
        mt.LengthDistribution(),
        mt.LengthAutocorrelation(2 * cycle),
        mt.TimeCourse(),
        mt.Trajectories(),
    ]
    original = mt.Simulation(model, 8, burn_in=cycle, seed=seed, observers=observers, pool_copies=2)
    original.advance(0.7 * steps * cycle)
    original.save(folder / "checkpoint.npz")
    resumed = mt.Simulation.resume(folder / "checkpoint.npz", using=[model])
    for simulation in (original, resumed):
        simulation.advance(10 * cycle)
    result = original.result()
    assert resumed.result() == result

    result.save(folder / "result.nc")
    loaded = mt.load(folder / "result.nc")
    assert loaded == result
    assert (loaded.model, loaded.settings) == (model, result.settings)
