"""Draws one observer's dataset on given axes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mtabm.components.base import Floats
from mtabm.errors import InputError, suggest
from mtabm.plots.style import THEORY_LINE, axis_label, label_axes, literal, shade

Exact = Callable[[str, Floats], tuple[Floats, Floats] | None]

MOST_TRAJECTORIES = 10
_NAMES = {
    ("length_distribution", "density"): "probability density",
    ("length_distribution", "mean"): "mean length",
    ("length_distribution", "std"): "standard deviation of length",
    ("age_distribution", "density"): "probability density",
    ("age_distribution", "age"): "age of growing filaments",
    ("age_distribution", "mean"): "mean age",
    ("catastrophe_times", "density"): "probability density",
    ("catastrophe_times", "age"): "time to catastrophe",
    ("catastrophe_times", "mean"): "mean time to catastrophe",
    ("time_course", "length_std"): "standard deviation of length",
    ("first_passage_times", "mean"): "mean first-passage time",
}


def label_of(observer: str, variable: xr.DataArray) -> str:
    """A variable's name and unit, for an axis."""
    name = _NAMES.get((observer, str(variable.name)), str(variable.name))
    if observer.endswith("_autocorrelation") and name != "lag":
        kind = observer.removesuffix("_autocorrelation")
        name = f"{kind} " + {"correlation": "autocorrelation", "half_period": "half-period"}.get(
            name, name
        )
    return axis_label(name, variable.attrs.get("units", ""))


def estimates_in(dataset: xr.Dataset) -> list[str]:
    return [str(name) for name in dataset if not str(name).endswith("_error")]


def chosen_variable(dataset: xr.Dataset, variable: str) -> xr.DataArray:
    if variable not in estimates_in(dataset):
        raise InputError(
            f"There is no variable {variable!r}. {suggest(variable, estimates_in(dataset))}"
        )
    return dataset[variable]


def draw_dataset(
    axes: Axes,
    dataset: xr.Dataset,
    observer: str,
    variable: str | None,
    exact: Exact,
    line: dict[str, Any],
) -> None:
    """Draw the named variable, or the dataset's main one. `observer` is its type's name."""
    if variable is None and observer in _SPECIAL:
        _SPECIAL[observer](axes, dataset, line)
        return
    arrays = [name for name in estimates_in(dataset) if dataset[name].ndim]
    values = chosen_variable(dataset, variable or (arrays or estimates_in(dataset))[0])
    if values.ndim == 0:
        _draw_scalars(axes, dataset, observer, [variable] if variable else estimates_in(dataset))
    elif values.ndim == 1:
        _draw_curve(axes, dataset, observer, values, exact, line)
    else:
        image = axes.imshow(
            values.values.reshape(values.shape[0], -1), aspect="auto", origin="lower"
        )
        axes.figure.colorbar(image, ax=axes, label=label_of(observer, values))
        label_axes(axes, literal(values.dims[1]), literal(values.dims[0]))


def draw_exact(axes: Axes, x: Any, y: Any) -> None:
    """Draw a theory curve. Only the first on these axes is named in the legend."""
    is_first = all(each.get_label() != "theory" for each in axes.lines)
    axes.plot(x, y, label="theory" if is_first else None, **THEORY_LINE)


def add_legend(axes: Axes, **options: Any) -> None:
    """A legend of all that has a label, with the theory last."""
    entries = sorted(
        zip(*axes.get_legend_handles_labels(), strict=True), key=lambda e: e[1] == "theory"
    )
    if entries:
        axes.legend(*zip(*entries, strict=True), frameon=False, fontsize="small", **options)


def _draw_curve(
    axes: Axes,
    dataset: xr.Dataset,
    observer: str,
    values: xr.DataArray,
    exact: Exact,
    line: dict[str, Any],
) -> None:
    x = dataset[values.dims[0]]
    (curve,) = axes.plot(x.values, values.values, **line)
    if (error := dataset.get(f"{values.name}_error")) is not None:
        low, high = values.values - 2 * error.values, values.values + 2 * error.values
        shade(axes, x.values, low, high, curve.get_color())
    if (points := exact(str(values.name), x.values)) is not None:
        draw_exact(axes, *points)
    if values.name == "correlation":
        axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    overflow = float(dataset.get("overflow", 0))
    if values.name == "density" and overflow >= 5e-4:
        note = f"{overflow:.1%} lies beyond this range"
        axes.set_title(note, loc="right", fontsize="small", color=curve.get_color())
    axes.margins(x=0)
    if values.name == "density":
        axes.update_datalim([(0, 0)])  # the first point is a bin's centre
        axes.autoscale_view()
    label_axes(axes, label_of(observer, x), label_of(observer, values))


def _draw_scalars(axes: Axes, dataset: xr.Dataset, observer: str, names: list[str]) -> None:
    values = [float(dataset[name]) for name in names]
    errors = [2 * float(dataset.get(f"{name}_error", 0)) for name in names]
    axes.errorbar(range(len(names)), values, errors, fmt="o", capsize=3)
    axes.set_xticks(range(len(names)), [label_of(observer, dataset[name]) for name in names])
    axes.set_xlim(-0.5, len(names) - 0.5)
    label_axes(axes, "", axis_label(observer))


def paths_in(dataset: xr.Dataset) -> list[tuple[Floats, Floats, np.ndarray]]:
    """Each site's times, lengths and states in a dataset of trajectories, up to the run's end."""
    site, paths = dataset["site"].values, []
    cuts = np.flatnonzero(np.diff(site)) + 1
    columns = (np.split(dataset[name].values, cuts) for name in ("time", "length", "state"))
    ends = np.atleast_1d(dataset.attrs["end_length"])
    for time, length, state, end in zip(*columns, ends, strict=True):
        time = np.append(time, dataset.attrs["end_time"])
        paths.append((time, np.append(length, end), np.append(state, state[-1])))
    return paths


def _draw_trajectories(axes: Axes, dataset: xr.Dataset, line: dict[str, Any]) -> None:
    paths = paths_in(dataset)
    for index, (time, length, _) in enumerate(paths[:MOST_TRAJECTORIES]):
        axes.plot(time, length, **{"linewidth": 1.0, **line, **({"label": None} if index else {})})
    # A long run would be a smear, so the view starts on its first events; the data is all there.
    first_times = paths[0][0]
    axes.set_xlim(0, first_times[20] if first_times.size > 40 else first_times[-1])
    if len(paths) > MOST_TRAJECTORIES:
        axes.set_title(f"{MOST_TRAJECTORIES} of {len(paths)} sites", loc="right", fontsize="small")
    label_axes(axes, axis_label("time", "min"), axis_label("length", "µm"))


def _draw_arrivals(axes: Axes, dataset: xr.Dataset, line: dict[str, Any]) -> None:
    times = np.sort(dataset["time"].values)
    arrived = times[np.isfinite(times)]
    shown = np.concatenate([[0], arrived[:: max(arrived.size // 500, 1)], arrived[-1:]])
    share = np.searchsorted(arrived, shown, "right") / times.size
    (curve,) = axes.plot(shown, share, **{"drawstyle": "steps-post", **line})
    error = np.sqrt(share * (1 - share) / times.size)
    shade(axes, shown, share - 2 * error, share + 2 * error, curve.get_color())
    axes.set_ylim(0, 1.02)
    label_axes(axes, axis_label("time", "min"), "Share of sites that have arrived")


_SPECIAL = {"trajectories": _draw_trajectories, "first_passage_times": _draw_arrivals}
