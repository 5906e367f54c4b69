"""Kernels that put segments into bins at a fixed cost each, however many bins they cross.

`bins[k, WITHIN]` is weight put into bin k directly. `bins[k, CROSSING]` is weight added to every
bin below k. The last bin takes all that lies beyond the range.
"""

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.registers import add_products
from mtabm.engine.segments import Columns
from mtabm.engine.sites import EMPTY, GROWING, PAUSED, SHRINKING, is_halted

WITHIN, CROSSING = 0, 1


@inlined
def _spread(bins: Floats, low: float, high: float, weight: float) -> None:
    """Share a weight evenly over [low, high], which is given in bins."""
    if high - low < 1e-6:  # a difference of two fills would lose too many digits
        _add_at(bins, high, weight)
        return
    per_bin = weight / (high - low)
    _fill_up_to(bins, high, per_bin)
    if low > 0:
        _fill_up_to(bins, low, -per_bin)


@inlined
def _bin_of(bins: Floats, place: float) -> np.uint64:
    return np.uint64(int(min(place, float(bins.shape[0] - 1))))


@inlined
def _add_at(bins: Floats, place: float, weight: float) -> None:
    bins[_bin_of(bins, place), WITHIN] += weight


@inlined
def _fill_up_to(bins: Floats, place: float, per_bin: float) -> None:
    index = _bin_of(bins, place)
    add_products(bins, index, ((per_bin, per_bin), (place - np.int64(index), 1.0)))


@inlined
def line_integrals(first: float, last: float, duration: float) -> tuple[float, float]:
    """The integrals over time of x and x², for x that runs straight from first to last."""
    total = first + last
    return duration * total * 0.5, duration * (total * total - first * last) * (1 / 3)


@kernel
def add_lengths(columns: Columns, rows: int, per_bin: float, bins: Floats, moments: Floats) -> None:
    time = total = squares = 0.0
    for row in range(rows):
        if columns.state[row] == EMPTY:
            continue
        duration = columns.end[row] - columns.start[row]
        first, last = columns.length[row], columns.end_length[row]
        _spread(bins, min(first, last) * per_bin, max(first, last) * per_bin, duration)
        integral, square_integral = line_integrals(first, last, duration)
        time, total, squares = time + duration, total + integral, squares + square_integral
    moments[0], moments[1], moments[2] = time, total, squares


@kernel
def add_ages(columns: Columns, rows: int, per_bin: float, bins: Floats, moments: Floats) -> None:
    for row in range(rows):
        if columns.state[row] == GROWING:
            age, duration = columns.age[row], columns.end[row] - columns.start[row]
            _spread(bins, age * per_bin, (age + duration) * per_bin, duration)
            integral, square_integral = line_integrals(age, age + duration, duration)
            moments[0] += duration
            moments[1] += integral
            moments[2] += square_integral


@kernel
def add_catastrophes(
    columns: Columns, rows: int, per_bin: float, bins: Floats, moments: Floats
) -> None:
    for row in range(rows):
        state = columns.state[row]
        if columns.next_state[row] == SHRINKING and state != SHRINKING:
            age = columns.held_age[row] if is_halted(state) else 0.0
            if state != PAUSED:
                age += columns.age[row] + (columns.end[row] - columns.start[row])
            _add_at(bins, age * per_bin, 1.0)
            moments[0] += 1
            moments[1] += age
            moments[2] += age * age
