"""Measured survival and hazard against age, under the curves of fitted models."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtabm.components.base import Floats, type_name
from mtabm.fitting.empirical import measured_hazard, measured_survival
from mtabm.fitting.integration import ArrayMethod, Quadrature
from mtabm.fitting.sample import Sample
from mtabm.plots.style import label_axes, literal, panels, shade

if TYPE_CHECKING:
    from mtabm.fitting.result import Fit

_DATA_COLOR = "0.3"
_DASHES = ("-", "--", "-.", ":")


def fits_figure(groups: Mapping[str, Sequence["Fit"]], on_screen: bool = False) -> Figure:
    """Two panels for each group's fits. A model class looks the same in every group."""
    columns = 2 * math.ceil(len(groups) / 6) if len(groups) <= 12 else 6
    figure, axes = panels(2 * len(groups), columns=columns, on_screen=on_screen)
    classes = list(dict.fromkeys(type(fit.model) for fits in groups.values() for fit in fits))
    for (name, fits), left, right in zip(groups.items(), axes[::2], axes[1::2], strict=True):
        sample = fits[0].sample
        _draw_survival(left, sample)
        _draw_hazard(right, sample)
        oldest = float(sample.times.max())
        ages = np.linspace(sample.entry, oldest, 401)
        drawn: list[type] = []
        for fit in fits:
            # A second fit of one class, with other parameters held, needs a look of its own.
            cls = type(fit.model)
            look = len(classes) + len(drawn) if cls in drawn else classes.index(cls)
            drawn.append(cls)
            line: dict[str, Any] = {"color": f"C{look}", "linestyle": _DASHES[look % 4]}
            label = type_name(cls).replace("_", " ") + ("" if fit.converged else " (at a limit)")
            left.plot(ages, _survival(fit, ages), label=literal(label), **line)
            right.plot(ages[1:], fit.model.hazard_at(ages[1:]), **line)
        left.legend(frameon=False, fontsize="small", loc="upper right")
        title = f"{name}, n = {sample.times.size}" if name else f"n = {sample.times.size}"
        left.set_title(literal(title), loc="left", fontsize="medium", wrap=True)
        for each in (left, right):
            each.set_xlim(0, 1.02 * oldest)
    return figure


def _survival(fit: "Fit", ages: Floats) -> Floats:
    """The chance of lasting to each age, for growth that reached the first."""
    with np.errstate(all="ignore"):
        integrals = Quadrature(ages, ArrayMethod("hazard")).adaptive(fit.model)
    return np.exp((integrals[0] if ages[0] else 0) - integrals)


def _draw_survival(axes: Axes, sample: Sample) -> None:
    band = measured_survival(sample)
    ages = np.repeat(band.edges, 2)[1:-1]
    shade(axes, ages, np.repeat(band.low, 2), np.repeat(band.high, 2), _DATA_COLOR)
    axes.plot(
        ages, np.repeat(band.estimate, 2), color=_DATA_COLOR, linewidth=1, label="Kaplan–Meier"
    )
    axes.set_ylim(0, 1.02)
    of_those = f", of those past {sample.entry:.3g} min" if sample.entry else ""
    label_axes(axes, "Age (min)", f"Survival{of_those}")


def _draw_hazard(axes: Axes, sample: Sample) -> None:
    band = measured_hazard(sample)
    ages = np.repeat(band.edges, 2)[1:-1]
    shade(axes, ages, np.repeat(band.low, 2), np.repeat(band.high, 2), _DATA_COLOR)
    # Each point stands at the mean age of the growth in its bin, to which its rate belongs.
    exposure = np.diff([np.minimum(sample.times, edge).sum() for edge in band.edges])
    moment = np.diff([(np.minimum(sample.times, edge) ** 2).sum() / 2 for edge in band.edges])
    axes.plot(moment / exposure, band.estimate, "o", color=_DATA_COLOR, markersize=3.5, zorder=3)
    axes.set_ylim(0, 1.3 * band.high.max())
    label_axes(axes, "Age (min)", "Catastrophe rate (1/min)")
