"""One figure of all that the theory says about a model."""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtabm.components.base import Floats
from mtabm.errors import TheoryError
from mtabm.plots.style import axis_label, label_axes, panels
from mtabm.theory import Theory
from mtabm.theory.correlation import KINDS

Curves = dict[str, Floats]  # by name and unit; the first is the abscissa
_POINTS = 401
ORDINATES = {
    "age_distribution": "Density (1/min)",
    "length_distribution": "Density (1/µm)",
    "time_course": "Length (µm)",
    "autocorrelations": "Autocorrelation",
}


def theory_curves(theory: Theory) -> dict[str, Curves]:
    """Each curve that exists for the model, over a range that shows its features."""
    model, growth_time = theory.model, theory.mean_growth_time
    tables: dict[str, Curves] = {}
    if math.isfinite(growth_time):
        ages = _range_of(theory.age_pdf, growth_time)
        tables["age_distribution"] = {"age (min)": ages, "density (1/min)": theory.age_pdf(ages)}
        span = ages[-1] * (1 + model.growth_speed / model.shrink_speed)
    else:
        span = 100.0
    if theory.is_bounded:
        slack = 1 - float(model.rescue.hazard_at()) / theory.critical_rescue_rate
        lengths = _range_of(theory.length_pdf, model.growth_speed * growth_time / slack)
        tables["length_distribution"] = {
            "length (µm)": lengths,
            "density (1/µm)": theory.length_pdf(lengths),
        }
        span /= slack**2
    times = np.linspace(0, min(span, 1e14), _POINTS)
    tables["time_course"] = {
        "time (min)": times,
        "mean_length (µm)": theory.mean_length_at(times),
        "length_std (µm)": theory.length_std_at(times),
    }
    if theory.is_bounded:
        # Velocity and state lose their memory within a cycle, however slowly length does.
        lags = times[-1] * np.linspace(0, 1, _POINTS) ** 3
        tables["autocorrelations"] = {"lag (min)": lags}
        for kind in KINDS:
            with contextlib.suppress(TheoryError):  # length has none if its variance is infinite
                tables["autocorrelations"][kind] = theory.autocorrelation(kind, lags)
    return tables


def theory_figure(tables: dict[str, Curves], on_screen: bool = False) -> Figure:
    """One panel for each table of `theory_curves`."""
    figure, all_axes = panels(len(tables), on_screen=on_screen)
    for axes, (name, curves) in zip(all_axes, tables.items(), strict=True):
        _draw(axes, name, curves)
    return figure


def _draw(axes: Axes, name: str, curves: Curves) -> None:
    (over, abscissa), *ordinates = curves.items()
    for (label, values), dashes in zip(ordinates, ["-", "--", ":"], strict=False):
        axes.plot(abscissa, values, dashes, label=axis_label(label))
    label_axes(axes, axis_label(over), ORDINATES[name])
    axes.set(title=axis_label(name), xlim=(0, abscissa[-1]))
    if name == "autocorrelations":
        axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        half_life = abscissa[np.argmax(curves["state"] < 0.5)]
        if 0 < 100 * half_life < abscissa[-1]:  # near the critical rate, time scales part
            axes.set_xscale("symlog", linthresh=10 ** math.ceil(math.log10(half_life)))
    else:
        axes.set_ylim(bottom=0)
    if len(ordinates) > 1:
        axes.legend(frameon=False)


def _range_of(density: Callable[[Floats], Floats], scale: float) -> Floats:
    """From 0 to just past where a density has fallen to a five-hundredth of its peak."""
    trial = np.minimum(scale * np.geomspace(0.01, 20, 100), 1e14)
    values = density(trial)
    return np.linspace(0, 1.1 * trial[values >= values.max() / 500][-1], _POINTS)
