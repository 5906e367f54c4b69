"""Joins the datasets of a sweep's points into one, with a dimension for each key."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr


def stacked(
    datasets: Sequence[xr.Dataset | None], coordinates: Mapping[str, Any], seeds: Sequence[int]
) -> xr.Dataset:
    """The datasets in the order of the grid. NaN stands for a failed point and pads a short one."""
    keys = tuple(coordinates)
    shape = tuple(values.size for _, values, _ in coordinates.values())
    first = next(each for each in datasets if each is not None)
    variables = {}
    for name, variable in first.variables.items():
        arrays = [None if each is None else each.variables[name].values for each in datasets]
        if name in first.dims:
            longest = max((each for each in arrays if each is not None), key=len)
            if all(a is None or np.array_equal(a, longest[: a.size]) for a in arrays):
                variables[name] = xr.Variable(variable.dims, longest, variable.attrs)
                continue
            name = f"{name}_value"  # it differs between points, so it can index nothing
        block = _padded(arrays)
        block = block.reshape(shape + block.shape[1:])
        variables[name] = xr.Variable(keys + variable.dims, block, variable.attrs)
    seed = (keys, np.reshape(seeds, shape), {"units": "1"})
    return xr.Dataset(variables, coords={**coordinates, "seed": seed})


def _padded(arrays: Sequence[np.ndarray | None]) -> np.ndarray:
    present = [each for each in arrays if each is not None]
    shapes = {each.shape for each in present}
    if len(present) == len(arrays) and len(shapes) == 1:
        return np.stack(present)
    block = np.full((len(arrays), *map(max, zip(*shapes, strict=True))), np.nan)
    for index, array in enumerate(arrays):
        if array is not None:
            block[index, ...][tuple(slice(size) for size in array.shape)] = array
    return block
