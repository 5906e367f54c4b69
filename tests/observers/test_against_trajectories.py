"""Each observer against a direct calculation on the same run's events."""

import numpy as np
import pytest

import mtabm as mt
from tests.support import aging

SITES, BURN_IN, END, FINE = 6, 30.0, 130.0, 1e-4
MODEL = aging(
    nucleation=mt.PoissonNucleation(0.5),
    pause=mt.Pause(0.1, 0.5, 0.1),
    boundary=mt.StallingWall(8, mt.ConstantCatastrophe(0.5)),
)
KINDS = {
    "length": mt.LengthAutocorrelation,
    "velocity": mt.VelocityAutocorrelation,
    "state": mt.StateAutocorrelation,
}


@pytest.fixture(scope="module")
def result():
    observers = [
        mt.Trajectories(SITES),
        mt.LengthDistribution(0.5, 8),
        mt.AgeDistribution(1, 10),
        mt.CatastropheTimes(2, 40),
        mt.TimeCourse(2.5),
        mt.FirstPassageTimes(7.5),
        *(kind(60, 0.5, sampled=sampled) for sampled in (False, True) for kind in KINDS.values()),
    ]
    simulation = mt.Simulation(MODEL, SITES, burn_in=BURN_IN, seed=3, observers=observers)
    for minutes in (17, 20.5, 3, 89.5):
        simulation.advance(minutes)
    return simulation.result()


def paths(result):
    events = result["trajectories"]
    for site, rows in events.to_dataframe().groupby("site"):
        time, length = np.append(rows.time, END), np.append(rows.length, events.end_length[site])
        yield time, length, rows.state.to_numpy()


def signals(result, times):
    length = np.array([np.interp(times, time, length) for time, length, _ in paths(result)])
    state = np.array([s[np.searchsorted(t[:-1], times, "right") - 1] for t, _, s in paths(result)])
    sign = np.where(state > 1, 0, state)
    velocity = np.choose(sign + 1, [-1.5, 0, 1])
    return {"length": length, "velocity": velocity, "state": sign, "raw": state}


@pytest.fixture(scope="module")
def fine(result):
    return signals(result, np.arange(BURN_IN + FINE / 2, END, FINE))


def autocorrelation(signal, shifts):
    products = [np.mean(signal[:, k:] * signal[:, : signal.shape[1] - k]) for k in shifts]
    return (np.array(products) - signal.mean() ** 2) / signal.var()


def test_trajectories_are_continuous_and_move_at_the_models_speeds(result):
    for time, length, state in paths(result):
        assert (time[0], length[0], state[0]) == (0, 0, 1)
        speed = np.choose(state + 1, [-1.5, 0, 1, 0, 0])
        np.testing.assert_allclose(np.diff(length), speed * np.diff(time), atol=1e-11)


def test_length_distribution(result, fine):
    lengths, dataset = fine["length"][fine["raw"] != 0], result["length_distribution"]
    expected = np.histogram(lengths, np.linspace(0, 8, 17), density=True)[0]
    np.testing.assert_allclose(dataset["density"], expected, atol=2e-5)
    assert [dataset["mean"], dataset["std"]] == pytest.approx([lengths.mean(), lengths.std()], 1e-5)


def test_ages_and_catastrophe_times(result):
    ages, catastrophes = [], []
    for time, _, state in paths(result):
        grown = stalled = 0
        for start, end, now, then in zip(
            time[:-1], time[1:], state, [*state[1:], None], strict=True
        ):
            if now == mt.State.GROWING:
                ages.append(grown + np.arange(max(start, BURN_IN) + FINE / 2, end, FINE) - start)
                grown += end - start
            stalled = end - start if now == mt.State.STALLED else 0
            if then == mt.State.SHRINKING:
                catastrophes += [grown + stalled] if end > BURN_IN else []
                grown = 0
    expected = np.histogram(np.concatenate(ages), np.arange(11), density=True)[0]
    np.testing.assert_allclose(result["age_distribution"]["density"], expected, atol=3e-5)
    expected = np.histogram(catastrophes, np.arange(0, 41, 2), density=True)[0]
    np.testing.assert_allclose(result["catastrophe_times"]["density"], expected, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_autocorrelation_from_event_pairs_is_the_continuous_time_one(result, fine, kind):
    steps = np.array([0, 1, 2, 7, 30, 119, 120])
    expected = autocorrelation(fine[kind], steps * round(0.5 / FINE))
    actual = result[f"{kind}_autocorrelation"]["correlation"][steps]
    np.testing.assert_allclose(actual, expected, atol=1e-8 if kind == "length" else 3e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_sampled_autocorrelation(result, kind):
    expected = autocorrelation(
        signals(result, np.arange(BURN_IN, END + 0.1, 0.5))[kind], range(121)
    )
    np.testing.assert_allclose(
        result[f"{kind}_autocorrelation_2"]["correlation"], expected, atol=1e-10
    )


def test_time_course(result):
    course = result["time_course"]
    assert course["time"].values.tolist() == np.arange(0, END + 1, 2.5).tolist()
    sampled = signals(result, course["time"].values)
    lengths = np.where(sampled["raw"] != 0, sampled["length"], np.nan)
    np.testing.assert_allclose(course["mean_length"], np.nanmean(lengths, axis=0), atol=1e-10)
    np.testing.assert_allclose(course["length_std"], np.nanstd(lengths, axis=0), atol=1e-6)
    np.testing.assert_allclose(course["growing_fraction"], (sampled["raw"] == 1).mean(axis=0))
    np.testing.assert_allclose(course["empty_fraction"], (sampled["raw"] == 0).mean(axis=0))


def test_first_passage(result):
    times = np.arange(0, END, FINE)
    expected = times[(signals(result, times)["length"] >= 7.5).argmax(axis=1)]
    np.testing.assert_allclose(result["first_passage_times"]["time"], expected, atol=FINE)


def test_everything_has_a_unit(result):
    for dataset in result.values():
        assert all("units" in variable.attrs for variable in dataset.variables.values())
    assert result["length_distribution"]["density_error"].units == "1/µm"
