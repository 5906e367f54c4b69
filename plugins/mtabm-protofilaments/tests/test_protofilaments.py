from pathlib import Path

import numpy as np
import pytest
from mtabm_protofilaments import ProtofilamentCatastrophe
from scipy import stats

import mtabm as mt
from mtabm.cli import main
from mtabm.testing import check_model


@pytest.mark.parametrize(("threshold", "protofilaments"), [(1, 13), (3, 13), (13, 13), (40, 100)])
def test_the_model_is_sound(threshold, protofilaments):
    check_model(ProtofilamentCatastrophe(0.04, threshold, protofilaments))


def test_it_is_the_time_of_the_kth_loss():
    losses = np.random.default_rng(1).exponential(1 / 0.04, (20_000, 13))
    model = ProtofilamentCatastrophe(0.04, threshold=3)
    third = np.sort(losses, axis=1)[:, 2]
    assert stats.kstest(third, lambda age: 1 - model.survival(age)).pvalue > 1e-3


def test_the_hazard_runs_from_zero_to_the_rate_of_the_last_step():
    assert ProtofilamentCatastrophe(0.04).hazard([0, 1e9]) == pytest.approx([0, 11 * 0.04])


@pytest.mark.parametrize("threshold", [0, 2.5, True, 14])
def test_a_bad_threshold_is_refused(threshold):
    with pytest.raises(mt.InputError, match="threshold"):
        ProtofilamentCatastrophe(0.04, threshold)


def test_the_experiment_runs_through_the_entry_point(tmp_path):
    experiment = Path(__file__).parents[1] / "experiment.toml"
    assert main(["run", str(experiment), "--out", str(tmp_path)]) == 0
    caps = mt.load(tmp_path / "result.nc")["lost_caps"]
    # Each growth phase spends 1/((n − j)·r), on average, with j caps lost.
    stays = 1 / np.array([13, 12, 11])
    assert np.all(abs(caps["share"] - stays / stays.sum()) < 4 * caps["share_error"])
    assert caps["share_error"].max() < 0.002
