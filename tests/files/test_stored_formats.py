"""Files that format version 1 wrote. Every later release must open them whole.

They are never made again: a new format gets a new folder beside this one.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mtabm as mt
from tests.support import aging

FOLDER = Path(__file__).with_name("format_1")
POOLED = aging(
    catastrophe=mt.GammaMultistep(3, 0.5) + mt.LengthDependentCatastrophe(0.01),
    boundary=mt.StallingWall(6, mt.ConstantCatastrophe(1)),
    pause=mt.Pause(0.1, 1),
    pool=mt.TubulinPool(40),
)
MODELS = {"independent": aging(), "pooled": POOLED}


def assert_same_numbers(result, stored):
    assert list(result) == list(stored)
    for name, dataset in stored.items():
        for key, values in dataset.variables.items():
            # Another processor or library may round differently.
            np.testing.assert_allclose(result[name][key], values, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_result_opens_and_plots(name):
    result = mt.load(FOLDER / f"{name}.nc")
    assert (result.model, result.seed, result.time) == (MODELS[name], 1, 260)
    assert len(result.plot().axes) == len(result) == 7
    lengths = result["length_distribution"]
    assert lengths["density"].sum() * 2 + lengths["overflow"] == pytest.approx(1)


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_checkpoint_resumes_to_the_stored_result(name):
    simulation = mt.Simulation.resume(FOLDER / f"{name}.npz")
    assert (simulation.time, simulation.model) == (230, MODELS[name])
    assert_same_numbers(simulation.finish(), mt.load(FOLDER / f"{name}.nc"))


def test_a_stored_sweep_goes_on_from_its_finished_point(tmp_path):
    shutil.copytree(FOLDER / "points", tmp_path / "points")
    settings = {"sites": 4, "duration": 5, "observers": [mt.TimeCourse(1)], "out": tmp_path}
    result = mt.sweep(aging(), {"growth_speed": [1, 2]}, **settings)
    stored = mt.load(FOLDER / "points" / "000000.nc")["time_course"]
    assert result.seed == 1
    assert np.array_equal(result["time_course"]["mean_length"][0], stored["mean_length"])
