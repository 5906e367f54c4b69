"""The paper's method: in each step of dt, a site switches with probability rate × dt.

It is a cross-check on the exact scheduler, so it draws and applies events by its own code.
"""

import math
from typing import Any

import numpy as np

from mtabm.components.base import Floats
from mtabm.components.cumulative import NEGLIGIBLE
from mtabm.components.hazard import Hazard, integral_of
from mtabm.components.model import Model
from mtabm.components.waiting_times import constant_rate
from mtabm.engine.causes import total_rate
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.rules import Rules, causes_in, law_of
from mtabm.engine.scheduler import DONE, OVERFLOW, SiteBySite
from mtabm.engine.segments import Columns, write_end, write_start_at
from mtabm.engine.sites import (
    FAULT,
    GROWING,
    PAUSED,
    SHRINKING,
    STALLED,
    Cohort,
    is_halted,
    move_to_event,
)
from mtabm.engine.streams import uniform
from mtabm.errors import InputError

STEPS_PER_PLAN = 2048
MOST_STEPS_IN_A_STATE = 2**21


class FixedStepScheduler(SiteBySite):
    fault_text = (
        "makes rate × dt reach 1, so choose a smaller dt; or else the state has lasted "
        f"{MOST_STEPS_IN_A_STATE:,} steps, which is this method's limit."
    )

    def __init__(self, model: Model, dt: float) -> None:
        if model.pool is not None:
            raise InputError('method="fixed_step" does not cover a pool. Use method="exact".')
        self.dt = dt
        if model.pause is not None:
            self._check("Pause.enter_rate", model.pause.enter_rate)
            leaving = model.pause.resume_rate + model.pause.catastrophe_rate
            self._check("Pause.resume_rate + catastrophe_rate", leaving)
        super().__init__(model)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.dt)

    @property
    def block_size(self) -> int:
        return max(super().block_size // 16, 16)

    @property
    def blocks_per_round(self) -> int:
        return 8

    def tabulate(self, hazard: Hazard) -> Floats:
        """The rate at the end of each step of age. The last row holds for all later steps."""
        name = f"{type(hazard).__name__}.hazard"
        if (rate := constant_rate(hazard)) is not None:
            if rate < math.inf:
                self._check(name, rate)
            return np.array([[rate]])
        oldest = integral_of(hazard).inverse(np.array([NEGLIGIBLE]))[0]
        steps = math.ceil(min(oldest / self.dt, MOST_STEPS_IN_A_STATE))
        rates = hazard.hazard_at(self.dt * np.arange(1, max(steps, 1) + 1))
        self._check(name, rates.max())
        if steps == MOST_STEPS_IN_A_STATE:
            rates[-1] = math.nan
        return rates[:, np.newaxis]

    def _check(self, name: str, rate: float) -> None:
        if rate * self.dt >= 1:
            raise InputError(
                f"dt = {self.dt:g} min is too long: {name} reaches {rate:.4g}/min, and rate × dt "
                f'must stay below 1. Choose dt well below {1 / rate:.3g} min, or method="exact".'
            )

    def adopt(self, cohort: Cohort, time: float) -> None:
        _step_all(cohort.sites, self.rules, self.dt)

    def run(
        self, sites: np.ndarray, start: float, stop: float, out: Columns, offsets: np.ndarray
    ) -> int:
        return _run(sites, self.rules, self.dt, start, stop, out, offsets)


@inlined
def _step_to_event(site: Any, rules: Rules, dt: float) -> tuple[float, float, int]:
    """Take steps until something happens. Returns the wait, the length then, and the new state."""
    law = law_of(rules, site.state)
    causes = causes_in(rules, law)
    pause_chance = rules.pause_rate * dt if site.state == GROWING else 0.0
    if site.state == STALLED and (site.length < site.wall or rules.at_wall != STALLED):
        return 0.0, site.length, GROWING  # the wall has changed

    first_row, steps_before = int(law.first_row), int(site.age / dt + 0.5)
    for step in range(STEPS_PER_PLAN):
        wait = (step + 1) * dt
        length = site.length + law.velocity * wait
        if site.state == SHRINKING and length <= 0:
            return site.length / rules.shrink_speed, 0.0, rules.at_zero
        if site.state == GROWING and length >= site.wall:
            length = max(site.wall, site.length)
            return (length - site.length) / rules.growth_speed, length, rules.at_wall

        rate = rules.table[first_row + min(steps_before + step, law.rows - 1), 0]
        if rate == math.inf:
            return 0.0, site.length, law.switch_to
        rate += total_rate(causes, site.age + wait, length, site.since + wait, rules.growth_speed)
        if not rate * dt + pause_chance < 1:
            return wait, length, FAULT
        draw = uniform(site)
        if draw < rate * dt:
            resumes = site.state == PAUSED and draw < rate * dt * rules.resume_share
            return wait, length, GROWING if resumes else law.switch_to
        if draw < rate * dt + pause_chance:
            return wait, length, PAUSED
    return wait, length, site.state


@inlined
def _switch(site: Any) -> None:
    if site.planned == GROWING and is_halted(site.state):
        site.age = site.held_age
    elif site.planned != site.state:
        site.held_age, site.age = site.age, 0.0
    site.state = site.planned


@kernel
def _step_all(sites: np.ndarray, rules: Rules, dt: float) -> None:
    for site in sites:
        site.wait, site.next_length, site.planned = _step_to_event(site, rules, dt)


@kernel
def _run(
    sites: np.ndarray,
    rules: Rules,
    dt: float,
    start: float,
    stop: float,
    out: Columns,
    offsets: np.ndarray,
) -> int:
    row = 0
    for index, site in enumerate(sites):
        offsets[index] = row
        is_due = True
        while is_due:
            if row == out.start.size:
                return OVERFLOW
            velocity = law_of(rules, site.state).velocity
            write_start_at(site, velocity, max(site.since, start), out, row)
            is_due = write_end(site, velocity, stop, out, row)
            row += 1
            if is_due and site.planned == FAULT:
                return index
            if is_due:
                move_to_event(site)
                _switch(site)
                site.wait, site.next_length, site.planned = _step_to_event(site, rules, dt)
    offsets[sites.size] = row
    return DONE
