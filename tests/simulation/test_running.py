import itertools
import math
import signal
import tracemalloc

import numpy as np
import pytest

import mtabm as mt
from tests.support import AGING, TimeInState, aging, assert_agrees, of_age, plain


def test_the_population_can_be_inspected():
    simulation = mt.Simulation(plain(mt.ConstantCatastrophe(0)), sites=3, seed=1)
    assert simulation.population[0] == mt.Microtubule(0, mt.State.GROWING, 0)
    simulation.advance(2.5)
    population = simulation.population
    assert (simulation.time, len(population)) == (2.5, 3)
    assert population[-1] == mt.Microtubule(2.5, mt.State.GROWING, 2.5)
    assert "growing" in population._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        population.length[0] = 1


def test_a_steady_start_needs_no_burn_in():
    model = aging(rescue=mt.ConstantRescue(0.1), nucleation=mt.PoissonNucleation(0.2))
    result = mt.simulate(
        model, 100_000, duration=20, start="steady_state", seed=1, observers=[mt.TimeCourse(2)]
    )
    theory = mt.Theory(model)
    for name in ("mean_length", "length_std", "growing_fraction", "empty_fraction"):
        assert_agrees(result["time_course"], name, getattr(theory, name))


def test_a_steady_start_is_refused_where_there_is_none():
    with pytest.raises(mt.TheoryError, match="steady state"):
        mt.simulate(aging(rescue=mt.ConstantRescue(1)), duration=1, start="steady_state")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sites": 0}, "sites must be a whole number, 1 or more"),
        ({"sites": 2.5}, "sites must be a whole number"),
        ({"sites": 10**12}, "limit is 20,000,000"),
        ({"sites": 2e6, "model": aging(pool=mt.TubulinPool(1))}, "with a pool.*limit is 1,000,000"),
        ({"duration": 0}, "duration must be a positive number in min"),
        ({"duration": None}, "duration must be"),
        ({"duration": 1e300}, "limit is 1e"),
        ({"burn_in": math.nan}, "burn_in must be finite"),
        ({"seed": -1}, "seed must be a whole number, 0 or more"),
        ({"threads": 0}, "threads must be"),
        ({"method": "fixedstep"}, "Did you mean 'fixed_step'"),
        ({"start": "steady"}, "Did you mean 'steady_state'"),
        ({"dt": 0.1}, "exact method has no dt"),
        ({"model": AGING.catastrophe}, "must be an mtabm.Model"),
        ({"observers": [mt.TimeCourse]}, r"Write TimeCourse\(\)"),
        ({"observers": ["time_course"]}, "must list Observer objects"),
        ({"changes": [AGING]}, r"\(time, model\) pairs"),
        ({"executor": "localhost"}, "pass Client"),
        ({"observers": [mt.LengthDistribution(bin_width=1e-9)]}, "limit is 100,000"),
        ({"observers": [mt.LengthAutocorrelation(step=1e-9)]}, "limit of 100,000"),
        ({"observers": [mt.LengthAutocorrelation(max_lag=100)]}, "duration is only 100 min"),
        ({"observers": [mt.TimeCourse(1e-9)]}, "limit is 1,000,000"),
        ({"sites": 2e7, "observers": [mt.LengthAutocorrelation(90, 0.1)]}, "limit is 8 GB"),
    ],
)
def test_bad_settings_are_refused_before_allocating(arguments, message):
    mt.simulate(AGING, 1, duration=1, observers=[])
    tracemalloc.start()
    try:
        with pytest.raises(mt.InputError, match=message):
            mt.simulate(**{"model": AGING, "duration": 100, "burn_in": 200} | arguments)
        assert tracemalloc.get_traced_memory()[1] < 2e8
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("model", "burn_in", "message"),
    [
        (aging(rescue=mt.ConstantRescue(0.2)), 100, "no steady state: a filament gains 8.67 µm"),
        (aging(rescue=mt.GammaRescue(2, 1)), 100, "no steady state"),
        (aging(nucleation=mt.NoNucleation()), 1, "stay empty for ever"),
        (plain(of_age(lambda age: np.exp(-age))), 100, "mean growth time is infinite"),
        (AGING, 0, "burn_in = 0 min is too short"),
        (aging(rescue=mt.ConstantRescue(0.16)), 200, "burn_in = 200 min is too short"),
        (aging(boundary=mt.CatastropheWall(20)), 0, "went from 0 to"),
        (aging(rescue=mt.ConstantRescue(1), pause=mt.Pause(1, 1)), 100, "no steady state"),
    ],
)
def test_a_recording_that_is_not_steady_gives_one_warning(model, burn_in, message):
    with pytest.warns(mt.MtabmWarning, match=message) as seen:
        mt.simulate(model, 1000, duration=100, burn_in=burn_in, seed=1)
    assert len(seen) == 1
    assert seen[0].filename == __file__


def test_a_result_during_the_burn_in_has_what_was_recorded():
    simulation = mt.Simulation(AGING, 10, burn_in=100)
    simulation.advance(10)
    with pytest.warns(mt.MtabmWarning, match="lacks length_distribution"):
        assert list(simulation.result()) == ["time_course", "trajectories"]


def test_one_site_has_no_errors_and_says_so():
    with pytest.warns(mt.MtabmWarning, match="Standard errors are NaN"):
        result = mt.simulate(AGING, 1, duration=1000, burn_in=100, seed=1)
    assert np.isfinite(result["length_distribution"]["mean"])
    assert np.isnan(result["length_distribution"]["mean_error"])


def test_ctrl_c_keeps_what_was_simulated_and_the_run_can_go_on_to_the_same_bits():
    blocks = itertools.count()

    class Interrupter(TimeInState):
        def measure(self, segments):
            if segments.start_time > 50_000 and next(blocks) == 5:
                signal.raise_signal(signal.SIGINT)
            return super().measure(segments)

    settings = {"duration": 1e5, "burn_in": 200, "seed": 1, "observers": [Interrupter()]}
    with pytest.raises(KeyboardInterrupt) as caught:
        mt.simulate(AGING, 2000, **settings)
    partial = caught.value.result
    assert 10_000 < partial.time < 1e5
    assert_agrees(partial["interrupter"], "growing", mt.Theory(AGING).growing_fraction)
    assert caught.value.simulation.finish() == mt.simulate(AGING, 2000, **settings)


def test_progress_shows_when_asked_and_stays_out_of_a_pipe(capsys):
    mt.simulate(AGING, 10, duration=10, observers=[])
    assert capsys.readouterr() == ("", "")
    mt.simulate(AGING, 10, duration=10, observers=[], progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_result_reads_well_and_suggests_names():
    result = mt.simulate(AGING, 1000, duration=200, burn_in=200, seed=1)
    assert "length_distribution.mean = 6.4" in repr(result)
    assert "±" in result._repr_html_()
    assert "µm/min" in result._repr_html_()
    with pytest.raises(KeyError, match="Did you mean 'time_course'"):
        result["timecourse"]
