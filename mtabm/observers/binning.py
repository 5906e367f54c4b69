"""Kernels that put segments into bins at a fixed cost each, however many bins they cross.

`bins[k, WITHIN]` is weight put into bin k directly. `bins[k, CROSSING]` is weight added to every
bin below k. The last bin but one takes all that lies beyond the range.
"""

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.segments import Columns
from mtabm.engine.sites import EMPTY, GROWING, PAUSED, SHRINKING, is_halted

WITHIN, CROSSING = 0, 1


@inlined
def _spread(bins: Floats, low: float, high: float, weight: float) -> None:
    """Share a weight evenly over [low, high], which is given in bins."""
    beyond = float(bins.shape[0] - 2)
    first, last = np.floor(min(low, beyond)), np.floor(min(high, beyond))
    per_bin = weight / (high - low)
    # Choices between values, not between branches: the processor could not predict these.
    in_first = per_bin * (first + 1 - low) if last > first else weight
    in_whole_bin = per_bin if last > first + 1 else 0.0
    i, j = np.uint32(first), np.uint32(last)
    bins[i, WITHIN] += in_first
    bins[i + np.uint32(1), CROSSING] -= in_whole_bin
    bins[j, WITHIN] += weight - in_first - in_whole_bin * (last - first - 1)
    bins[j, CROSSING] += in_whole_bin


@inlined
def line_integrals(first: float, last: float, duration: float) -> tuple[float, float]:
    """The integrals over time of x and x², for x that runs straight from first to last."""
    total = first + last
    return duration * total * 0.5, duration * (total * total - first * last) * (1 / 3)


@kernel
def add_lengths(columns: Columns, rows: int, per_bin: float, bins: Floats, moments: Floats) -> None:
    time = total = squares = 0.0
    for row in range(rows):
        duration = (columns.end[row] - columns.start[row]) * (columns.state[row] != EMPTY)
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
            bins[int(min(age * per_bin, bins.shape[0] - 2)), WITHIN] += 1
            moments[0] += 1
            moments[1] += age
            moments[2] += age * age
