"""A short trial run that finds a model's scales. Its seed is fixed, so they are reproducible."""

import contextlib
from collections.abc import Sequence

import attrs
import numpy as np

from mtabm.components.base import Floats
from mtabm.components.boundaries import walls_of
from mtabm.components.model import TubulinPool
from mtabm.engine.fixed_step import FixedStepScheduler
from mtabm.engine.scheduler import Scheduler
from mtabm.engine.segments import Segments
from mtabm.engine.selection import scheduler_for
from mtabm.engine.sites import EMPTY, GROWING, Cohort
from mtabm.errors import InputError
from mtabm.observers.scales import Scales
from mtabm.simulation.settings import Settings

SITES = 64
SEGMENTS = 20_000
FEW_SEGMENTS = 1000
MOST_DETAIL = 20
LONGEST = 1e8  # min
USUAL_RUN = 1000.0  # min; assumed for a model that never settles, if the run has no set end


@attrs.define
class _Trial:
    """What the trial saw. The lists have one entry for the end of each block."""

    times: list[float] = attrs.Factory(lambda: [0.0])
    longest: list[float] = attrs.Factory(lambda: [0.0])
    oldest: list[float] = attrs.Factory(lambda: [0.0])
    last_at_zero: Floats = attrs.Factory(lambda: np.zeros(SITES))
    segments: int = 0
    growth: Floats = attrs.Factory(lambda: np.zeros(2))  # time spent growing, and that × age
    length: Floats = attrs.Factory(lambda: np.zeros(2))  # time with a filament, and that × length

    def add(self, block: Segments) -> None:
        length, age, duration = block.end_length, block.growth_time, block.duration
        self.times.append(block.end_time)
        self.longest.append(max(self.longest[-1], length.max()))
        self.oldest.append(max(self.oldest[-1], age.max()))
        self.segments += len(block) - block.sites
        last_at_zero = np.maximum.reduceat(block.end * (length == 0), block.offsets[:-1])
        self.last_at_zero = np.maximum(self.last_at_zero, last_at_zero)
        for sums, weight, values in (
            (self.growth, duration * (block.state == GROWING), age),
            (self.length, duration * (block.state != EMPTY), length),
        ):
            sums += weight.sum(), (weight * values).sum()


def measure_scales(scheduler: Scheduler, settings: Settings) -> Scales:
    """The scales of the scheduler's model."""
    model = scheduler.model
    walls = walls_of(model.boundary, settings.sites)
    trial = _run_trial(
        scheduler, walls[np.linspace(0, walls.size - 1, SITES).astype(int)], settings
    )
    trial_time, end_time = trial.times[-1], settings.end_time or USUAL_RUN
    longest, oldest = trial.longest[-1], trial.oldest[-1]
    if trial.segments < FEW_SEGMENTS:  # the sites died out, so the trial saw little of the tail
        longest, oldest = min(1.6 * longest, walls.max()), 1.6 * oldest
    cycle = (1 + model.growth_speed / model.shrink_speed) / model.growth_speed
    mean_age, mean_length = (s[1] / s[0] if s[0] else 0.0 for s in (trial.growth, trial.length))
    correlation_time = cycle * max(model.growth_speed * mean_age, mean_length)

    def at_the_end(values: list[float]) -> float:
        beyond = max(end_time / trial_time, 1)
        return float(np.interp(end_time, trial.times, values)) * beyond

    if trial_time > 0:
        escaped = np.mean(trial.last_at_zero < trial_time / 2)
        runs_away = escaped > 0.5 or trial.longest[-1] > model.growth_speed * trial_time / 2
        if runs_away and model.pool is None:
            longest = min(at_the_end(trial.longest), walls.max())
        if runs_away:
            correlation_time = min(correlation_time, end_time / 10)
        if trial.oldest[-1] > trial_time / 2:
            oldest = at_the_end(trial.oldest)
    return Scales(
        longest_length=float(longest) or model.growth_speed,
        wall=float(walls.max()),
        oldest_age=float(oldest) or 1.0,
        correlation_time=float(correlation_time) or 1.0,
        segment_rate=max(trial.segments, 1) / SITES / (trial_time or 1.0),
        sites=settings.all_sites(model),
        visible_sites=settings.sites,
        burn_in=settings.burn_in,
        duration=settings.duration,
    )


def widest(scales: Sequence[Scales]) -> Scales:
    """Scales that suit a run or a sweep in which all these models take a turn."""
    names = ("longest_length", "wall", "oldest_age", "correlation_time", "segment_rate")
    largest = {name: max(getattr(each, name) for each in scales) for name in names}
    spread = largest["longest_length"] / min(each.longest_length for each in scales)
    return attrs.evolve(scales[0], **largest, detail=min(max(spread / 2, 1), MOST_DETAIL))


def _run_trial(scheduler: Scheduler, walls: Floats, settings: Settings) -> _Trial:
    model = scheduler.model
    if model.pool is not None:
        share = TubulinPool(model.pool.total_length * SITES / settings.sites)
        scheduler = scheduler_for(attrs.evolve(model, pool=share))
    elif isinstance(scheduler, FixedStepScheduler):
        scheduler = scheduler_for(model)  # faster, and both methods then choose the same bins
    cohort = Cohort.newborn(0, SITES, seed=0, pooled=model.pool is not None)
    cohort.sites["wall"] = walls
    scheduler.adopt(cohort, 0.0)

    trial, enough = _Trial(), SEGMENTS / (10 if scheduler.dynamics.uncompiled else 1)
    first_rate = scheduler.block_size / SITES * 2**8
    blocks = scheduler.blocks(cohort, 0.0, LONGEST, first_rate)
    # The trial may go where the run never will. If the run meets the same fault, it reports it.
    with contextlib.suppress(InputError), contextlib.closing(blocks):
        for block in blocks:
            trial.add(block)
            if trial.segments >= enough:
                break
    return trial
