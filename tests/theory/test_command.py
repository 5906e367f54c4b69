"""`mtabm theory`, and the curves that it draws."""

import pandas as pd
import pytest

import mtabm as mt
from mtabm.cli import main
from mtabm.plots.theory import theory_curves, theory_figure
from tests.theory.helpers import theory_of

MODEL = """
[model]
growth_speed = 1.0
shrink_speed = 1.5
catastrophe = { type = "linear_aging", slope = 0.05 }
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(extra, *options):
        (tmp_path / "model.toml").write_text(MODEL + extra)
        return main(["theory", "model.toml", *options])

    return run


def test_it_prints_and_writes_and_overwrites_only_when_told(run, tmp_path, capsys):
    assert run("", "--out", "exact") == 0
    assert "3.5682" in capsys.readouterr().out
    numbers = pd.read_csv("exact/theory.csv", index_col="quantity")["value"]
    assert numbers["length dip"] == pytest.approx(-0.148598, abs=1e-6)
    curves = pd.read_csv("exact/theory_autocorrelations.csv")
    assert curves["length"].min() == pytest.approx(-0.1486, abs=1e-3)

    picture = tmp_path / "exact" / "theory.png"
    picture.write_text("mine")
    assert run("", "--out", "exact") != 0
    assert "--overwrite" in capsys.readouterr().err
    assert picture.read_text() == "mine"
    assert run("", "--out", "exact", "--overwrite") == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_drifting_model_leaves_no_steady_curves_of_an_earlier_one(run, tmp_path, capsys):
    assert run("") == 0
    assert run('rescue = { type = "constant_rescue", rate = 1 }', "--overwrite") == 0
    assert pd.read_csv("theory.csv", index_col="quantity")["value"]["drift speed"] > 0
    assert (tmp_path / "theory_time_course.csv").exists()
    assert not (tmp_path / "theory_length_distribution.csv").exists()


def test_a_model_that_is_not_covered(run, tmp_path, capsys):
    assert run('boundary = { type = "catastrophe_wall", position = 5 }') != 0
    assert "it has a wall" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]


@pytest.mark.parametrize(
    ("hazard", "lines"),
    [(mt.ConstantCatastrophe(0), [2]), (lambda age: 2.5 / (1 + age), [1, 1, 2, 3])],
)
def test_only_the_curves_that_exist_are_drawn(hazard, lines):
    figure = theory_figure(theory_curves(theory_of(hazard)))
    assert [len(axes.lines) for axes in figure.axes] == lines
