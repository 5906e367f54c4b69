"""Tables that turn 64 random bits into a switching age, with no logarithm and no search.

A draw picks a tail (early or late) and a probability p in (0, ½) of lying further out in that
tail. The exponent and leading bits of p, as a float, number a cell, so cells shrink with p and the
far tails are as exact as the middle. A cell holds a polynomial, or else points to finer cells.
"""

import functools
import math
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from mtabm.components.base import Floats
from mtabm.components.cumulative import CumulativeHazard
from mtabm.components.hazard import Hazard, integral_of
from mtabm.components.waiting_times import constant_rate
from mtabm.engine.jit import inlined
from mtabm.engine.registers import multiply_add, rarely
from mtabm.engine.streams import random_bits

TOLERANCE = 1e-9  # on a switching age, relative
NEGLIGIBLE_MASS = 1e-13  # a cell that is drawn more rarely needs no splitting
MOST_SPLITS = 20_000  # at one depth

OCTAVES = 53
CELL_BITS = 4
CELLS = 2**CELL_BITS  # in an octave, and in a split cell
FRACTION_BITS = 52 - CELL_BITS
EXPONENT_OF_ONE = 1023
COEFFICIENTS = 6

_NODES = (chebyshev.chebpts2(COEFFICIENTS) + 1) / 2
_CHECKS = np.array([0.2, 0.5, 0.8])
_FIT = np.linalg.inv(polynomial.polyvander(_NODES, COEFFICIENTS - 1))

_tables: weakref.WeakKeyDictionary[CumulativeHazard, Floats] = weakref.WeakKeyDictionary()


def quantile_table(hazard: Hazard) -> Floats:
    """The table for a hazard of age alone: one row of coefficients for each cell."""
    rate = constant_rate(hazard)
    if rate == 0:
        table = np.zeros_like(_unit_exponential_table())
        table[:, 0] = math.inf
        return table
    if rate is not None:
        return _unit_exponential_table() / rate
    integral = integral_of(hazard)
    if integral not in _tables:
        _tables[integral] = _tabulate(integral.inverse)
    return _tables[integral]


@functools.cache
def _unit_exponential_table() -> Floats:
    # No cell of it is split, so dividing by a rate spoils no pointer.
    return _tabulate(lambda exposure: exposure)


def _tabulate(age_at: Callable[[Floats], Floats]) -> Floats:
    octave, cell, late = (each.ravel() for each in np.indices((OCTAVES, CELLS, 2)))
    width = 2.0 ** (octave - OCTAVES - 1) / CELLS
    low = width * (CELLS + cell)
    levels, rows = [], 0
    while low.size:
        tail = low + width * np.append(_NODES, _CHECKS)[:, np.newaxis]
        ages = age_at(np.where(late, -np.log(tail), -np.log1p(-tail)))
        level, fits = _fit_cells(ages[:COEFFICIENTS], ages[COEFFICIENTS:])
        split = ~fits & (width > NEGLIGIBLE_MASS)
        if split.sum() > MOST_SPLITS:
            split &= width > np.sort(width[split])[-MOST_SPLITS]
        rows += low.size
        level[split, 0] = -(rows + CELLS * np.arange(split.sum()))
        levels.append(level)

        width = np.repeat(width[split] / CELLS, CELLS)
        low = np.repeat(low[split], CELLS) + width * np.tile(np.arange(CELLS), split.sum())
        late = np.repeat(late[split], CELLS)
    return np.concatenate(levels)


def _fit_cells(at_nodes: Floats, at_checks: Floats) -> tuple[Floats, np.ndarray]:
    """Each cell's polynomial, and whether it fits. One that does not becomes a straight line."""
    first, last = at_nodes[0], at_nodes[-1]
    with np.errstate(invalid="ignore"):
        coefficients = np.einsum("ij,jk->ik", _FIT, at_nodes - first)
        coefficients[0] = first
        misfit = np.abs(polynomial.polyval(_CHECKS, coefficients).T - at_checks)
        fits = np.all((misfit <= TOLERANCE * at_checks) & np.isfinite(at_checks), axis=0)
        coefficients[1:, ~fits] = 0
        coefficients[1] = np.where(fits | ~np.isfinite(last - first), coefficients[1], last - first)
    never = np.isinf(first) & np.isinf(last)
    return np.ascontiguousarray(coefficients.T), fits | never


@inlined
def draw_switch_age(site: Any, table: Floats, first_row: Any) -> float:
    bits = random_bits(site)
    late = bits >> np.uint64(63)
    odd = np.int64(bits & np.uint64(2**52 - 1)) * 2 + 1  # p × 2^54
    pattern = np.float64(odd).view(np.uint64)
    cell = (pattern >> np.uint64(FRACTION_BITS)) - np.uint64(EXPONENT_OF_ONE * CELLS)
    row = first_row + np.uint64(2) * cell + late
    x = float(np.int64(pattern & np.uint64(2**FRACTION_BITS - 1))) * 2.0**-FRACTION_BITS

    while rarely(table[row, 0] < 0):
        finer = int(x * CELLS)
        row = first_row + np.uint64(finer - int(table[row, 0]))
        x = x * CELLS - finer

    age = table[row, COEFFICIENTS - 1]
    for power in range(COEFFICIENTS - 2, -1, -1):
        age = multiply_add(age, x, table[row, power])
    return age
