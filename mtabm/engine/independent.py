"""The exact scheduler for sites that do not affect each other."""

from typing import Any

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.quadrature import new_scratch, wait_along_path
from mtabm.engine.rules import Rules, law_of
from mtabm.engine.scheduler import DONE, OVERFLOW, SiteBySite
from mtabm.engine.segments import Columns, length_after, write_segment
from mtabm.engine.sites import FAULT, GROWING, Cohort, move_to_event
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
        if site.next_length > site.wall:
            site.next_length = max(site.wall, site.length)
            site.wait = (site.next_length - site.length) / rules.growth_speed
            site.planned = rules.at_wall
    if scratch is not None:
        law = law_of(rules, site.state)
        if law.causes:
            wait, state = wait_along_path(site, rules, scratch)
            if plan_if_sooner(site, wait, state):
                site.next_length = length_after(site, law.velocity, wait)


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
        site = sites[index]
        offsets[index] = row
        while True:
            if row == np.uint64(out.start.size):
                return OVERFLOW
            is_due = write_segment(site, law_of(rules, site.state).velocity, start, stop, out, row)
            row += np.uint64(1)
            if not is_due:
                break
            if site.planned == FAULT:
                return index
            move_to_event(site)
            enter(site, site.planned, rules)
            _plan(site, rules, scratch)
    offsets[sites.size] = row
    return DONE
