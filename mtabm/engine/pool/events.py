"""The pool's event loop: all sites in order of time, at O(log n) for each event."""

import math
from typing import Any, NamedTuple

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel, subroutine
from mtabm.engine.pool import thinning
from mtabm.engine.pool.clock import pool_after, wait_for_clock
from mtabm.engine.pool.journal import length_at, write_entry
from mtabm.engine.pool.tournament import coming_up, prefetch_path, set_key
from mtabm.engine.registers import prefetch
from mtabm.engine.rules import Rules, law_of
from mtabm.engine.scheduler import DONE
from mtabm.engine.sites import CANDIDATE, FAULT, GROWING, SHRINKING
from mtabm.engine.transitions import enter, plan_by_age, plan_if_sooner

# Growth is curved in time, and segments are straight. They are cut often enough to stay within
# this share of the mean length per site. Events, and the lengths at segment ends, are exact.
CHORD_TOLERANCE = 1e-4


class Workspace(NamedTuple):
    sites: np.ndarray
    pool: np.ndarray
    capacity: float
    by_time: np.ndarray  # tournament of the planned events
    by_clock: np.ndarray  # tournament of the clock readings at which filaments reach their walls
    openings: np.ndarray
    journal: np.ndarray


@inlined
def _plan(
    site: Any, pool: Any, rules: Rules, capacity: float, sites: int, scratch: Floats | None
) -> None:
    plan_by_age(site, rules)
    if scratch is not None and law_of(rules, site.state).causes and site.wait > 0:
        wait, state = thinning.propose(site, pool, rules, capacity, sites, scratch)
        if plan_if_sooner(site, wait, state) and site.state == SHRINKING:
            site.next_length = max(site.length - rules.shrink_speed * wait, 0.0)


@kernel
def plan_all(
    sites: np.ndarray, pool: np.ndarray, rules: Rules, capacity: float, scratch: Floats | None
) -> None:
    for site in sites:
        _plan(site, pool[0], rules, capacity, sites.size, scratch)


@kernel
def fill_lengths(
    sites: np.ndarray, pool: np.ndarray, rules: Rules, capacity: float, time: float, lengths: Floats
) -> None:
    _, clock = pool_after(pool[0], rules, capacity, time - pool[0].time)
    for index, site in enumerate(sites):
        lengths[index] = length_at(site, time, clock, rules.shrink_speed)


@kernel
def run(
    work: Workspace, rules: Rules, start: float, stop: float, most: int, scratch: Floats | None
) -> tuple[int, float, int]:
    """Run until `stop`, or until `most` steps and journal entries have been spent.

    Returns the outcome, the time reached and the number of entries.
    """
    pool, capacity = work.pool[0], work.capacity
    now, last_cut, entries, steps = start, start, 0, 0
    least_free = most_free = pool_after(pool, rules, capacity, start - pool.time)[0]
    while entries + steps < most:
        index, due, at_wall = _next_event(work, rules)
        until = max(min(due, stop), now)
        free, clock = pool_after(pool, rules, capacity, until - pool.time)

        # A chord strays from the curve by at most its duration × the range of speeds / 4.
        spread = rules.growth_speed * (max(most_free, free) - min(least_free, free))
        stray = spread * (until - last_cut) / 4
        allowed = CHORD_TOLERANCE * capacity * (1 - min(least_free, free)) / work.sites.size
        if pool.growing and stray > allowed:
            if now == last_cut:
                now = _reach_of_chord(pool, rules, capacity, now, until, allowed)
            entries = _cut(work, rules, now, entries, False)
            last_cut = now
            least_free = most_free = pool_after(pool, rules, capacity, now - pool.time)[0]
            continue
        least_free, most_free, now = min(least_free, free), max(most_free, free), until
        if due > stop:
            break

        site = work.sites[index]
        pool.time, pool.free, pool.clock = now, free, clock
        length = site.next_length
        if site.state == GROWING:
            length = max(site.wall, site.length) if at_wall else length_at(site, now, clock, 0.0)
        site.age += now - site.since
        site.since, site.length, site.clock = now, length, clock

        state = rules.at_wall if at_wall else site.planned
        if scratch is not None and state == CANDIDATE:
            state = thinning.decide(site, rules, rules.growth_speed * free)
        if state == FAULT:
            return index, now, entries
        if state != site.state:
            _write(work, rules, entries, index, now, length, free)
            work.journal[entries].next_state = state
            entries += 1
            pool.growing += int(state == GROWING) - int(site.state == GROWING)
            pool.shrinking += int(state == SHRINKING) - int(site.state == SHRINKING)
        else:
            steps += 1
        enter(site, state, rules)
        _plan(site, pool, rules, capacity, work.sites.size, scratch)
        set_key(work.by_time, index, now + site.wait)
        _look_ahead(work, index)
        if site.wall < math.inf:
            reading = clock + (site.wall - length) if state == GROWING else math.inf
            set_key(work.by_clock, index, reading)
    return DONE, now, _cut(work, rules, now, entries, True)


@inlined
def _look_ahead(work: Workspace, index: int) -> None:
    """In a large pool, waiting for memory would take longer than all the rest of an event."""
    soon = min(coming_up(work.by_time, index), work.sites.size - 1)
    prefetch(work.sites[soon])
    prefetch(work.openings[soon])
    prefetch_path(work.by_time, soon)


@inlined
def _next_event(work: Workspace, rules: Rules) -> tuple[int, float, bool]:
    """Which site has the next event, when, and whether it is its arrival at the wall."""
    pool, planned, arriving = work.pool[0], work.by_time[1], work.by_clock[1]
    # The clock never runs faster than growth_speed, which rules most arrivals out cheaply.
    if arriving.key - pool.clock < rules.growth_speed * (planned.key - pool.time):
        arrival = pool.time + wait_for_clock(pool, rules, work.capacity, arriving.key)
        if arrival < planned.key:
            return arriving.site, arrival, True
    return planned.site, planned.key, False


@subroutine
def _reach_of_chord(
    pool: Any, rules: Rules, capacity: float, now: float, until: float, allowed: float
) -> float:
    """A time before `until` up to which one chord from `now` is close enough."""
    free_now = pool_after(pool, rules, capacity, now - pool.time)[0]
    while True:
        until = (now + until) / 2
        free = pool_after(pool, rules, capacity, until - pool.time)[0]
        if rules.growth_speed * abs(free - free_now) * (until - now) / 4 <= allowed:
            return until


@subroutine
def _cut(work: Workspace, rules: Rules, time: float, entries: int, every_site: bool) -> int:
    """Cut the segments of the growing sites, or of all, and return the new number of entries."""
    pool = work.pool[0]
    free, clock = pool_after(pool, rules, work.capacity, time - pool.time)
    for index, site in enumerate(work.sites):
        if every_site or site.state == GROWING:
            length = length_at(site, time, clock, rules.shrink_speed)
            _write(work, rules, entries, index, time, length, free)
            entries += 1
    return entries


@inlined
def _write(
    work: Workspace, rules: Rules, row: int, index: int, time: float, length: float, free: float
) -> None:
    site, entry = work.sites[index], work.journal[row]
    velocity = law_of(rules, site.state).velocity * (free if site.state == GROWING else 1.0)
    write_entry(entry, work.openings[index], site, time, length, velocity)
    entry.site = index
