"""The exact scheduler for sites that do not affect each other."""

from typing import Any

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.quadrature import new_scratch, wait_along_path
from mtabm.engine.registers import local_copy, rarely, write_back
from mtabm.engine.rules import Rules, law_of
from mtabm.engine.scheduler import DONE, OVERFLOW, SiteBySite
from mtabm.engine.segments import Columns, length_after, write_end, write_start, write_start_at
from mtabm.engine.sites import (
    EMPTY,
    FAULT,
    GROWING,
    PAUSED,
    SHRINKING,
    STALLED,
    Cohort,
    move_to_event,
)
from mtabm.engine.transitions import enter, plan_by_age, plan_if_sooner


class IndependentScheduler(SiteBySite):
    def adopt(self, cohort: Cohort, time: float) -> None:
        self.draw_switch_ages(cohort.sites)
        _plan_all(cohort.sites, self.rules, self._scratch())

    def run(
        self, sites: np.ndarray, start: float, stop: float, out: Columns, offsets: np.ndarray
    ) -> int:
        return _run(sites, self.rules, start, stop, out, offsets, self._scratch())

    def _scratch(self) -> Floats | None:
        # Given None, numba compiles a kernel with no quadrature in it, which is much tighter.
        return new_scratch() if self.rules.causes.size else None


@inlined
def _plan(site: Any, rules: Rules, scratch: Floats | None) -> None:
    plan_by_age(site, rules)
    if site.state == GROWING:
        site.next_length = site.length + rules.growth_speed * site.wait
        if rarely(site.next_length > site.wall):
            site.next_length = max(site.wall, site.length)
            site.wait = (site.next_length - site.length) / rules.growth_speed
            site.planned = rules.at_wall
    if scratch is not None:
        law = law_of(rules, site.state)
        if law.causes:
            wait, state = wait_along_path(site, rules, scratch)
            if plan_if_sooner(site, wait, state):
                site.next_length = length_after(site, law.velocity, wait)


@inlined
def _step(
    site: Any, state: int, rules: Rules, stop: float, out: Columns, row: Any, scratch: Floats | None
) -> tuple[bool, Any]:
    """Take the planned event and write the next segment. Returns if its end is due, and its row."""
    move_to_event(site)
    enter(site, state, rules)
    _plan(site, rules, scratch)
    row, velocity = row + np.uint64(1), law_of(rules, state).velocity
    write_start(site, velocity, out, row)
    return write_end(site, velocity, stop, out, row), row


@inlined
def _is_full(out: Columns, row: Any) -> bool:
    return row + np.uint64(5) >= np.uint64(out.start.size)


@kernel
def _plan_all(sites: np.ndarray, rules: Rules, scratch: Floats | None) -> None:
    for site in sites:
        _plan(site, rules, scratch)


@kernel
def _run(
    sites: np.ndarray,
    rules: Rules,
    start: float,
    stop: float,
    out: Columns,
    offsets: np.ndarray,
    scratch: Floats | None,
) -> int:
    row = np.uint64(0)  # unsigned, so that numba does not test each index for being negative
    for index in range(sites.size):
        if _is_full(out, row):
            return OVERFLOW
        site, offsets[index] = local_copy(sites[index]), row
        velocity = law_of(rules, site.state).velocity
        write_start_at(site, velocity, start, out, row)
        is_due = write_end(site, velocity, stop, out, row)
        while is_due and site.planned != FAULT:
            if _is_full(out, row):
                return OVERFLOW
            # One step, spelt out in the usual order of states so that each copy is specialised.
            if site.planned == GROWING:
                is_due, row = _step(site, GROWING, rules, stop, out, row, scratch)
            if is_due and site.planned == SHRINKING:
                is_due, row = _step(site, SHRINKING, rules, stop, out, row, scratch)
            if is_due and site.planned == EMPTY:
                is_due, row = _step(site, EMPTY, rules, stop, out, row, scratch)
            if is_due and PAUSED <= site.planned <= STALLED:
                is_due, row = _step(site, site.planned, rules, stop, out, row, scratch)
        write_back(site, sites[index])
        if is_due:
            return index
        row += np.uint64(1)
    offsets[sites.size] = row
    return DONE
