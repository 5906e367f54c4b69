"""Kernels that read the sites at given times, which must rise and lie within the block."""

import math

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.segments import Columns
from mtabm.engine.sites import EMPTY, GROWING, is_halted


def ticks_between(start: float, end: float, step: float, *, with_start: bool) -> np.ndarray:
    """The whole numbers k with start < k·step ≤ end, allowing for rounding in the times."""

    def last_tick(time: float) -> int:
        return math.floor(time / step * (1 + 1e-12))

    return np.arange(last_tick(start) + (not with_start), last_tick(end) + 1)


@inlined
def state_sign(state: int) -> int:
    """+1 growing, −1 shrinking, and 0 otherwise."""
    return 0 if is_halted(state) else state


@inlined
def _length_at(columns: Columns, row: int, time: float) -> float:
    return max(columns.length[row] + columns.velocity[row] * (time - columns.start[row]), 0.0)


@inlined
def _row_at(columns: Columns, row: int, last_row: int, time: float) -> int:
    while row < last_row and columns.end[row] <= time:
        row += 1
    return row


@kernel
def add_census(columns: Columns, offsets: np.ndarray, times: Floats, sums: Floats) -> None:
    """Add to each time's sums: filaments, length, length², and growing filaments."""
    for site in range(offsets.size - 1):
        row = offsets[site]
        for tick, time in enumerate(times):
            row = _row_at(columns, row, offsets[site + 1] - 1, time)
            length = _length_at(columns, row, time)
            sums[tick, 0] += columns.state[row] != EMPTY
            sums[tick, 1] += length
            sums[tick, 2] += length * length
            sums[tick, 3] += columns.state[row] == GROWING


@kernel
def fill_signals(columns: Columns, offsets: np.ndarray, times: Floats, signals: Floats) -> None:
    """Fill signals[kind, site, tick] with the length, the velocity and the state."""
    for site in range(offsets.size - 1):
        row = offsets[site]
        for tick, time in enumerate(times):
            row = _row_at(columns, row, offsets[site + 1] - 1, time)
            signals[0, site, tick] = _length_at(columns, row, time)
            signals[1, site, tick] = columns.velocity[row]
            signals[2, site, tick] = state_sign(columns.state[row])
