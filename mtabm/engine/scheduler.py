"""What every scheduler offers, and the parts of it that they share."""

import abc
import functools
from collections.abc import Generator
from typing import Any, NoReturn

import numpy as np

from mtabm.components.base import Floats
from mtabm.components.hazard import Hazard, integral_of
from mtabm.components.model import Model
from mtabm.components.waiting_times import constant_rate
from mtabm.engine.jit import kernel
from mtabm.engine.quantiles import quantile_table
from mtabm.engine.rules import Dynamics, Rules
from mtabm.engine.segments import Columns, Segments, borrowed_columns
from mtabm.engine.sites import EMPTY, GROWING, PAUSED, SHRINKING, Cohort
from mtabm.engine.streams import fill_exponentials
from mtabm.engine.transitions import take_switch_age
from mtabm.errors import InputError

FULL_BLOCK = 2**17  # segments: about a millisecond's work, which hides Python's share
DONE, OVERFLOW = -1, -2  # what a kernel returns, unless it is the index of a site at fault


class Scheduler(abc.ABC):
    """Moves cohorts through time under one model. It holds no state of theirs."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @functools.cached_property
    def dynamics(self) -> Dynamics:
        # On first use, so that unpickling, which a cluster does on its event loops, is quick.
        return Dynamics(self.model, self.tabulate)

    @property
    def rules(self) -> Rules:
        return self.dynamics.rules

    def __reduce__(self) -> tuple[Any, ...]:
        # The rules hold addresses, which mean nothing in another process.
        return type(self), (self.model,)

    @property
    def block_size(self) -> int:
        """How many segments a block should hold, for Python to get a turn every few ms."""
        if self.dynamics.uncompiled:
            return FULL_BLOCK // 256
        return FULL_BLOCK // 4 if self.rules.causes.size else FULL_BLOCK

    @property
    def blocks_per_round(self) -> int:
        """How many blocks make a fraction of a second's work, which an interrupt may discard."""
        return 8 if self.dynamics.uncompiled else 128

    def tabulate(self, hazard: Hazard) -> Floats:
        return quantile_table(hazard)

    @abc.abstractmethod
    def adopt(self, cohort: Cohort, time: float) -> None:
        """Plan each site's next event under this model, from its state, length and age now."""

    @abc.abstractmethod
    def blocks(
        self, cohort: Cohort, start: float, stop: float, segment_rate: float
    ) -> Generator[Segments, None, None]:
        """Advance the cohort in place. `segment_rate` (per site and minute) sizes the blocks."""

    def lengths(self, cohort: Cohort, time: float) -> Floats:
        """Each site's length at a time before its planned event."""
        sites = cohort.sites
        velocity = self.rules.laws["velocity"][sites["state"] + 1]
        length = sites["length"] + velocity * (time - sites["since"])
        end = sites["next_length"]
        return np.where(velocity > 0, np.minimum(length, end), np.maximum(length, end))

    def release(self, cohort: Cohort, time: float) -> None:
        """Bring each site up to this time, so that another scheduler can adopt it."""
        sites = cohort.sites
        sites["length"] = self.lengths(cohort, time)
        sites["age"] += time - sites["since"]
        sites["since"] = time

    def draw_switch_ages(self, sites: np.ndarray) -> None:
        """Draw when each site's hazards of age fire, given that they have not fired yet."""
        _draw_as_if_memoryless(sites, self.rules)
        aged = [
            (state, (sites["state"] == state) & (sites["age"] > 0), "age", "switch_age")
            for state, hazard in self.dynamics.by_age.items()
            if constant_rate(hazard) is None
        ]
        aged.append((GROWING, sites["state"] >= PAUSED, "held_age", "held_switch_age"))
        for state, chosen, age_field, switch_field in aged:
            if chosen.any():
                exposures, ages = np.empty(sites.size), sites[age_field][chosen]
                fill_exponentials(sites, exposures)
                integral = integral_of(self.dynamics.by_age[state], ages.max())
                switch_ages = integral.inverse(integral(ages) + exposures[chosen])
                sites[switch_field][chosen] = np.maximum(switch_ages, ages)


class SiteBySite(Scheduler):
    """A scheduler for independent sites, which takes each through a whole block in turn."""

    fault_text = "cannot be integrated. Make it a finite rate there."

    @abc.abstractmethod
    def run(
        self, sites: np.ndarray, start: float, stop: float, out: Columns, offsets: np.ndarray
    ) -> int:
        """Call the kernel, and return its outcome."""

    def blocks(
        self, cohort: Cohort, start: float, stop: float, segment_rate: float
    ) -> Generator[Segments, None, None]:
        sites = cohort.sites
        span = max(self.block_size / sites.size, 1) / segment_rate
        offsets = np.empty(sites.size + 1, np.int64)
        with borrowed_columns(4 * max(self.block_size, 4 * sites.size, 2**13)) as out:
            while start < stop:
                end = stop if start + 1.5 * span >= stop else start + span
                before = sites.view(np.uint8).copy()
                outcome = self.run(sites, start, end, out, offsets)
                if outcome == OVERFLOW:
                    sites.view(np.uint8)[:] = before
                    span = (end - start) / 8
                    if span < 1e-13 * stop:
                        refuse_pile_up(start)
                    continue
                if outcome != DONE:
                    self._explain_fault(sites[outcome])
                yield Segments(start, end, cohort.first_site, offsets.copy(), out)
                start = end
                events = offsets[-1] - sites.size
                if events < self.block_size / 4:
                    span *= 8 if events < self.block_size / 64 else 2

    def _explain_fault(self, site: np.void) -> NoReturn:
        age, time = site["age"] + site["wait"], site["since"] + site["wait"]
        point = np.array([age, site["next_length"], time, self.model.growth_speed])
        self.dynamics.explain_fault(int(site["state"]), point, self.fault_text)


def refuse_pile_up(time: float) -> NoReturn:
    raise InputError(
        f"At time = {time:.6g} min, filaments switch endlessly while no time passes. Check for a "
        "hazard that is infinite or huge at age 0, or for a wall at almost no distance."
    )


def ages_at(sites: np.ndarray, time: float) -> Floats:
    """Each site's age as users see it: time in its state, or in a pause the held growth age."""
    in_state = sites["age"] + (time - sites["since"])
    return np.where(sites["state"] == PAUSED, sites["held_age"], in_state)


@kernel
def _draw_as_if_memoryless(sites: np.ndarray, rules: Rules) -> None:
    for site in sites:
        for state in (GROWING, SHRINKING, EMPTY):
            take_switch_age(site, state, rules)  # what was drawn ahead was for another model
        site.switch_age = site.age + take_switch_age(site, site.state, rules)
