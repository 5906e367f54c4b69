"""The exact values of what an observer measured, wherever the theory covers the run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtabm.components.base import Floats
from mtabm.components.description import has_stand_ins
from mtabm.components.model import Model
from mtabm.errors import MtabmError, collecting_warnings

MOST_POINTS = 120


def exact_curve(
    model: Model, run: Mapping[str, Any], observer: str, variable: str, x: Floats
) -> tuple[Floats, Floats] | None:
    """Points on the exact curve over the range of x, or None if there is none."""
    if x.size > MOST_POINTS:
        # Crowded towards the start, where transients and correlations change fastest.
        crowding = 3 if observer == "time_course" else 1.3
        x = x[0] + (x[-1] - x[0]) * np.linspace(0, 1, MOST_POINTS) ** crowding
    values = exact_value(model, run, observer, variable, x)
    return None if values is None else (x, np.broadcast_to(values, x.shape))


def exact_value(
    model: Model, run: Mapping[str, Any], observer: str, variable: str, x: Any = None
) -> Any:
    """The exact value of a variable, or None. `run` is the description of the result."""
    from mtabm.theory import Theory

    if run["changes"] or has_stand_ins(model):
        return None
    # The theory warns of errors above 1e-5, which no figure shows.
    with collecting_warnings():
        try:
            theory = Theory(model)
            if observer.endswith("_autocorrelation"):
                kind = observer.removesuffix("_autocorrelation")
                if variable == "correlation":
                    return theory.autocorrelation(kind, x)
                return getattr(theory, variable)(kind)
            if observer == "time_course" and run["settings"]["start"] == "steady_state":
                return getattr(theory, variable)
            formula = {
                ("length_distribution", "density"): lambda: theory.length_pdf(x),
                ("length_distribution", "mean"): lambda: theory.mean_length,
                ("length_distribution", "std"): lambda: theory.length_std,
                ("age_distribution", "density"): lambda: theory.age_pdf(x),
                ("catastrophe_times", "density"): lambda: model.catastrophe.pdf(x),
                ("catastrophe_times", "mean"): lambda: theory.mean_growth_time,
                ("time_course", "mean_length"): lambda: theory.mean_length_at(x),
                ("time_course", "length_std"): lambda: theory.length_std_at(x),
            }.get((observer, variable))
            return None if formula is None else formula()
        except MtabmError:
            return None
