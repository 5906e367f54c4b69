import attrs
import numpy as np
import pytest

import mtabm as mt
from tests.support import AGING, TimeInState, aging

MODELS = {
    "age": (AGING, {}),
    "length": (aging(catastrophe=mt.LinearAging(0.05) + mt.LengthDependentCatastrophe(0.02)), {}),
    "stall and pause": (
        aging(pause=mt.Pause(0.3, 1, 0.1), boundary=mt.StallingWall(6, mt.LinearAging(1))),
        {},
    ),
    "pool": (aging(pool=mt.TubulinPool(900), boundary=mt.CatastropheWall(6)), {"pool_copies": 3}),
    "pool and length": (
        aging(pool=mt.TubulinPool(900), catastrophe=mt.LengthDependentCatastrophe(0.05)),
        {"pool_copies": 3},
    ),
    "fixed step": (AGING, {"method": "fixed_step", "dt": 0.07}),
}
each_model = pytest.mark.parametrize(("model", "more"), MODELS.values(), ids=MODELS)


def all_observers():
    return [
        mt.LengthDistribution(),
        mt.AgeDistribution(),
        mt.CatastropheTimes(),
        mt.LengthAutocorrelation(20, 0.5),
        mt.VelocityAutocorrelation(20, 0.5),
        mt.StateAutocorrelation(20, 0.5, sampled=True),
        mt.TimeCourse(),
        mt.Trajectories(),
        mt.FirstPassageTimes(4),
        TimeInState(),
    ]


def simulation(model, more, **overrides):
    settings = {"duration": 100, "burn_in": 100, "seed": 1, "observers": all_observers()}
    return mt.Simulation(model, 100, **settings | more | overrides)


@each_model
def test_threads_change_no_bit(model, more):
    one, two, seven = (simulation(model, more, threads=count).finish() for count in (1, 2, 7))
    assert one == two == seven
    assert one != simulation(model, more, seed=2).finish()


@each_model
def test_observers_and_cuts_change_no_event(model, more):
    whole = simulation(model, more, observers=[mt.Trajectories()], burn_in=0)
    whole.advance(200)
    cut = simulation(model, more)
    for minutes in (0, 0.125, 1e-9, 37 - 1e-9, 0.375, 100, 62.5):
        cut.advance(minutes)
    assert cut.time == 200
    assert list(cut.population) == list(whole.population)
    assert cut.result()["trajectories"].identical(whole.result()["trajectories"])


def test_cuts_change_estimates_by_rounding_only():
    cut = simulation(AGING, {})
    for _ in range(40):
        cut.advance(5)
    result = cut.result()
    for name, dataset in simulation(AGING, {}).finish().items():
        for variable, values in dataset.items():
            np.testing.assert_allclose(result[name][variable], values, rtol=1e-6, atol=1e-7)


def test_an_open_ended_simulation_chooses_the_same_ranges():
    observers = [mt.LengthDistribution(), mt.LengthAutocorrelation(), mt.TimeCourse()]
    stepped = mt.Simulation(AGING, 100, burn_in=100, seed=1, observers=observers)
    stepped.advance(500)
    assert stepped.result() == mt.simulate(
        AGING, 100, duration=400, burn_in=100, seed=1, observers=observers
    )


def test_a_sites_history_does_not_depend_on_the_number_of_sites():
    few, many = (
        mt.simulate(AGING, n, duration=99, seed=1, observers=[mt.Trajectories()]) for n in (5, 5000)
    )
    assert few == many


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    first, second = (simulation(AGING, {}, seed=None).finish() for _ in range(2))
    assert first.seed != second.seed
    assert simulation(AGING, {}, seed=first.seed).finish() == first == first.rerun()


@each_model
def test_a_checkpoint_resumes_to_the_same_bits(model, more, tmp_path):
    changes = {"changes": [(50, model), (150, attrs.evolve(model, growth_speed=0.5))]}
    unbroken, paths = simulation(model, more | changes), []

    def save():
        paths.append(tmp_path / f"{len(paths)}.npz")
        unbroken.save(paths[-1])

    save()
    expected = unbroken.finish(on_step=save)
    assert len(paths) >= 5
    for path in paths:
        resumed = mt.Simulation.resume(path, threads=1)
        assert resumed.description == unbroken.description
        assert resumed.finish() == expected
