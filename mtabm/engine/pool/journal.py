"""Collects a pool's segments in order of time, and then sorts them by site for the observers."""

from typing import Any

import numpy as np

from mtabm.engine.jit import inlined, kernel
from mtabm.engine.registers import prefetch
from mtabm.engine.segments import Columns
from mtabm.engine.sites import GROWING, SHRINKING

ENTRY = np.dtype(
    [
        *[(name, "f8") for name in Columns._fields if "state" not in name],
        ("site", "i4"),
        ("state", "i1"),
        ("next_state", "i1"),
    ],
    align=True,
)
OPENING = np.dtype([("time", "f8"), ("length", "f8")])  # of each site's unwritten segment


@inlined
def length_at(site: Any, time: float, clock: float, shrink_speed: float) -> float:
    if site.state == GROWING:
        return min(site.length + (clock - site.clock), max(site.wall, site.length))
    if site.state == SHRINKING:
        return max(site.length - shrink_speed * (time - site.since), 0.0)
    return site.length


@inlined
def write_entry(
    entry: Any, opening: Any, site: Any, time: float, length: float, velocity: float
) -> None:
    """Close the site's segment at this time and length, as a cut, and open its next one."""
    duration = time - opening.time
    if site.state == GROWING and duration > 1e-9:
        velocity = (length - opening.length) / duration
    entry.start, entry.length = opening.time, opening.length
    entry.end, entry.end_length, entry.velocity = time, length, velocity
    entry.age, entry.held_age = max(site.age + (opening.time - site.since), 0.0), site.held_age
    entry.state, entry.next_state = site.state, site.state
    opening.time, opening.length = time, length


@kernel
def sort_by_site(journal: np.ndarray, out: Columns, offsets: np.ndarray, order: np.ndarray) -> None:
    """A counting sort. `order` is room for one index for each entry."""
    offsets[:] = 0
    for entry in journal:
        offsets[entry.site] += 1
    for site in range(1, offsets.size):
        offsets[site] += offsets[site - 1]
    # Backwards, so that each site's offset falls from its end to its start.
    for index in range(journal.size - 1, -1, -1):
        offsets[journal[index].site] -= 1
        order[offsets[journal[index].site]] = index
    for row, index in enumerate(order):
        prefetch(journal[order[min(row + 16, order.size - 1)]])
        entry = journal[index]
        out.start[row], out.end[row] = entry.start, entry.end
        out.length[row], out.end_length[row] = entry.length, entry.end_length
        out.velocity[row], out.age[row] = entry.velocity, entry.age
        out.state[row], out.next_state[row] = entry.state, entry.next_state
        if entry.state > GROWING:
            out.held_age[row] = entry.held_age
