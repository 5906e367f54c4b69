"""Runs one pool of sites, block by block."""

from collections.abc import Generator
from typing import NoReturn

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.pool import events, journal, thinning
from mtabm.engine.pool.tournament import new_tournament
from mtabm.engine.scheduler import DONE, Scheduler, refuse_pile_up
from mtabm.engine.segments import Segments, borrowed_columns
from mtabm.engine.sites import GROWING, SHRINKING, Cohort
from mtabm.errors import InputError


class PoolScheduler(Scheduler):
    """Here a cohort is one whole pool."""

    @property
    def capacity(self) -> float:
        assert self.model.pool is not None
        # A hair is held back, so that rounding cannot lift the total length above the pool.
        return self.model.pool.total_length * (1 - 1e-10)

    @property
    def block_size(self) -> int:
        return super().block_size // 2

    def adopt(self, cohort: Cohort, time: float) -> None:
        sites, used = cohort.sites, cohort.sites["length"].sum()
        if used > self.capacity * (1 + 1e-10):
            raise InputError(
                f"TubulinPool.total_length is {self.capacity:.6g} µm, but the filaments already "
                f"hold {used:.6g} µm. Make the pool at least that large."
            )
        sites["clock"] = 0
        growing, shrinking = ((sites["state"] == state).sum() for state in (GROWING, SHRINKING))
        cohort.pool[0] = (time, max(1 - used / self.capacity, 1e-300), 0, growing, shrinking)
        self.draw_switch_ages(sites)
        events.plan_all(sites, cohort.pool, self.rules, self.capacity, self._scratch())

    def lengths(self, cohort: Cohort, time: float) -> Floats:
        lengths = np.empty(cohort.sites.size)
        events.fill_lengths(cohort.sites, cohort.pool, self.rules, self.capacity, time, lengths)
        return lengths

    def blocks(
        self, cohort: Cohort, start: float, stop: float, segment_rate: float
    ) -> Generator[Segments, None, None]:
        count = cohort.sites.size
        most = max(self.block_size, 4 * count)
        work = self._workspace(cohort, start, most + 2 * count)
        stuck = 0
        with borrowed_columns(work.journal.size) as out:
            # Events exactly at the stop can be left over from a full block.
            while start < stop or work.by_time["key"][1] <= stop:
                outcome, end, entries = events.run(
                    work, self.rules, start, stop, most, self._scratch()
                )
                if outcome != DONE:
                    self._explain_fault(cohort, outcome)
                stuck = stuck + 1 if end - start <= 1e-13 * end else 0
                if stuck > 3:
                    refuse_pile_up(start)
                offsets = np.empty(count + 1, np.int64)
                journal.sort_by_site(
                    work.journal[:entries], out, offsets, np.empty(entries, np.int32)
                )
                yield Segments(start, end, cohort.first_site, offsets, out)
                start = end

    def _workspace(self, cohort: Cohort, time: float, entries: int) -> events.Workspace:
        sites = cohort.sites
        openings = np.empty(sites.size, journal.OPENING)
        openings["time"], openings["length"] = time, self.lengths(cohort, time)
        at_wall = sites["clock"] + (sites["wall"] - sites["length"])
        return events.Workspace(
            sites=sites,
            pool=cohort.pool,
            capacity=self.capacity,
            by_time=new_tournament(sites["since"] + sites["wait"]),
            by_clock=new_tournament(np.where(sites["state"] == GROWING, at_wall, np.inf)),
            openings=openings,
            journal=np.empty(entries, journal.ENTRY),
        )

    def _scratch(self) -> Floats | None:
        return thinning.new_scratch() if self.rules.causes.size else None

    def _explain_fault(self, cohort: Cohort, index: int) -> NoReturn:
        site, speed = cohort.sites[index], self.model.growth_speed * cohort.pool["free"][0]
        self.dynamics.explain_fault(
            int(site["state"]),
            np.array([site["age"], site["length"], site["since"], speed]),
            "rose above the bound that a shared pool needs on it. Name the edges of any narrow "
            "peak in breakpoints(). If it is infinite at age 0, make that part a separate cause "
            "of age alone and add the two models.",
        )
