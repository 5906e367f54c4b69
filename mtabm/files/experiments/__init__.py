"""Experiment files: a model, and how to run it, in TOML. Reading one never runs code from it."""

from mtabm.files.experiments.reading import Experiment, read_experiment
from mtabm.files.experiments.writing import experiment_text

__all__ = ["Experiment", "experiment_text", "read_experiment"]
