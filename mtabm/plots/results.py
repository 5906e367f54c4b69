"""Figures of a whole result."""

import functools
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtabm.errors import InputError, suggest
from mtabm.plots import sweeps
from mtabm.plots.datasets import add_legend, draw_dataset
from mtabm.plots.overlays import exact_curve
from mtabm.plots.style import literal, panels
from mtabm.simulation.result import Result


def plot(result: Result, name: str | None, axes: Axes | None, **options: Any) -> Figure | Axes:
    if name is None and axes is None:
        return summary_figure(result, on_screen=True, **options)
    if name is None and len(result) == 1:
        (name,) = result
    if name not in result:
        raise InputError(f"Name the observer to draw, not {name!r}. {suggest(name, result)}")
    assert name is not None
    if axes is None:
        _, (axes,) = panels(1)
    _draw(axes, result, name, **options)
    return axes


def summary_figure(result: Result, on_screen: bool = False, **options: Any) -> Figure:
    """One panel for each observer; for a sweep, up to two."""
    wanted: list[tuple[str, dict[str, Any]]] = [(name, {}) for name in result]
    if "sweep" in result.description:
        wanted = [(n, {"variable": v}) for n in result for v in sweeps.main_variables(result, n)]
    figure, all_axes = panels(max(len(wanted), 1), on_screen=on_screen)
    for axes, (name, defaults) in zip(all_axes, wanted, strict=False):
        _draw(axes, result, name, **(defaults | options))
    if not wanted:
        all_axes[0].set_axis_off()
        all_axes[0].text(0.5, 0.5, "There is nothing to draw.", ha="center")
    return figure


def _draw(
    axes: Axes,
    result: Result,
    name: str,
    variable: str | None = None,
    theory: bool = True,
    **line: Any,
) -> None:
    described = result.description["observers"][name]
    # A user's observer may share a built-in one's name, and nothing else.
    observer = f"{described['type']} " if "_origin" in described else described["type"]
    if line.get("label") is not None:
        line["label"] = literal(line["label"])
    if "sweep" in result.description:
        sweeps.draw(axes, result, name, observer, variable, theory, line)
        return
    exact = functools.partial(exact_curve, result.model, result.description, observer)
    draw_dataset(axes, result[name], observer, variable, exact if theory else _none, line)
    add_legend(axes)


def _none(variable: str, x: Any) -> None:
    return None
