"""Groups of sites: the units of work for threads and workers, and of the standard errors.

A group is never changed, only replaced. A step that is interrupted or fails thus loses nothing.
"""

import functools
import itertools
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from mtabm.components.base import Floats
from mtabm.components.model import Model
from mtabm.engine.scheduler import Scheduler
from mtabm.engine.segments import Segments
from mtabm.engine.sites import Cohort
from mtabm.errors import InputError
from mtabm.observers.base import Observer, Sums
from mtabm.simulation.settings import Settings
from mtabm.simulation.workers import Threads, run_each

GROUPS = 32  # with as many, two standard errors hold the true value 94.6% of the time
COHORT_SITES = 512


@attrs.frozen(eq=False)
class Group:
    cohorts: list[Cohort]
    memories: list[list[dict[str, Any]]]  # [measurement][cohort]
    totals: list[Sums]  # [measurement]; empty until something is recorded


@attrs.frozen(eq=False)
class Leg:
    """A stretch of a run under one model, and all that a worker needs to take a group along it."""

    scheduler: Scheduler
    segment_rate: float
    measurements: Sequence[Observer | None]  # None for one that is not recording yet
    times: Sequence[float]  # the start, then the end of each round
    starts_model: bool


def new_groups(model: Model, settings: Settings, measurements: int, threads: int) -> list[Group]:
    """Groups of sites at time 0. How they are cut depends on nothing but their number."""
    sites, pooled = settings.sites, model.pool is not None
    count = settings.pool_copies if pooled else min(sites, GROUPS)
    bounds = np.arange(count + 1) * settings.all_sites(model) // count
    start: Sequence[np.ndarray] = ()
    if settings.start == "steady_state":
        from mtabm.theory.steady_state import draw_population

        start = draw_population(model, sites, np.random.default_rng([settings.seed, 1]))

    def new_group(span: tuple[int, int]) -> Group:
        first, end = span
        pieces = 1 if pooled else -(-(end - first) // COHORT_SITES)
        cuts = [first + (end - first) * piece // pieces for piece in range(pieces + 1)]
        cohorts = []
        for low, high in itertools.pairwise(cuts):
            cohorts.append(Cohort.newborn(low, high - low, settings.seed, pooled=pooled))
            for name, values in zip(("state", "length", "age"), start, strict=False):
                cohorts[-1].sites[name] = values[low:high]
        memories: list[list[dict[str, Any]]] = [[{} for _ in cohorts] for _ in range(measurements)]
        return Group(cohorts, memories, [{} for _ in range(measurements)])

    # Not on this thread: the allocator would not let the others reuse the memory once it is free.
    with Threads(threads) as workers:
        return run_each(workers.pool, new_group, list(itertools.pairwise(bounds.tolist())))


def handed_over(
    group: Group, old: Scheduler | None, new: Scheduler, walls: Floats, time: float
) -> Group:
    """The group under a new scheduler, with its lengths and ages and with new plans."""
    cohorts = group.cohorts if old is None else [cohort.copy() for cohort in group.cohorts]
    for cohort in cohorts:
        if old is not None:
            old.release(cohort, time)
        first = cohort.first_site % walls.size
        cohort.sites["wall"] = walls[first : first + cohort.sites.size]
        new.adopt(cohort, time)
    return attrs.evolve(group, cohorts=cohorts)


def advanced(group: Group, leg: Leg, abandon: threading.Event | None = None) -> Group:
    """The group at the end of the leg. What it returns after `abandon` is set has no meaning."""
    cohorts = [cohort.copy() for cohort in group.cohorts]
    memories = [list(each) for each in group.memories]
    totals, starts_model = group.totals, leg.starts_model
    for start, stop in itertools.pairwise(leg.times):
        # Each round is summed apart, so the bits do not depend on how rounds are put into legs.
        sums: list[Sums] = [{} for _ in totals]
        for place, block in _blocks(cohorts, leg, start, stop, starts_model):
            if abandon is not None and abandon.is_set():
                return group
            for index, observer in enumerate(leg.measurements):
                if observer is not None:
                    block.memory = memories[index][place]
                    # Copied as late as can be, so that few copies exist at one time.
                    if block.memory is group.memories[index][place]:
                        block.memory = _copy(block.memory)
                    sums[index] = _joined(observer, sums[index], _measure(observer, block))
                    memories[index][place] = block.memory
        totals = [_joined(*each) for each in zip(leg.measurements, totals, sums, strict=True)]
        starts_model = False
    return Group(cohorts, memories, totals)


def concluded(group: Group, index: int, observer: Observer) -> Sums:
    """The group's totals for one measurement, as they would be if the run ended now."""
    last = (_as_arrays(observer, observer.conclude(each) or {}) for each in group.memories[index])
    return functools.reduce(functools.partial(_joined, observer), last, group.totals[index])


def _blocks(
    cohorts: list[Cohort], leg: Leg, start: float, stop: float, starts_model: bool
) -> Iterator[tuple[int, Segments]]:
    for place, cohort in enumerate(cohorts):
        for count, block in enumerate(leg.scheduler.blocks(cohort, start, stop, leg.segment_rate)):
            block.starts_model = starts_model and count == 0
            yield place, block


def _measure(observer: Observer, block: Segments) -> Sums:
    sums = observer.measure(block)
    if not isinstance(sums, dict) or not sums:
        raise InputError(
            f"{type(observer).__name__}.measure must return a dict of sums, such as "
            f'{{"time": segments.duration.sum()}}, not {sums!r}.'
        )
    return _as_arrays(observer, sums)


def _as_arrays(observer: Observer, sums: Sums) -> Sums:
    arrays = {name: np.asarray(value) for name, value in sums.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf":
            raise InputError(
                f"{type(observer).__name__}.measure must return numbers or arrays of numbers, "
                f"but {name!r} is {sums[name]!r}."
            )
        if array.dtype.kind != "f":  # True + True is True, and small integers wrap around
            arrays[name] = array.astype(np.int64)
    return arrays


def _joined(observer: Observer | None, earlier: Sums, later: Sums) -> Sums:
    if observer is None or not (earlier and later):
        return earlier or later
    return observer.combine(earlier, later)


def _copy(memory: dict[str, Any]) -> dict[str, Any]:
    return {name: np.array(value) for name, value in memory.items()}
