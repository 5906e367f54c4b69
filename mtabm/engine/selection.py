"""Chooses the scheduler for a model."""

from mtabm.components.model import Model
from mtabm.engine.fixed_step import FixedStepScheduler
from mtabm.engine.independent import IndependentScheduler
from mtabm.engine.pool.scheduler import PoolScheduler
from mtabm.engine.scheduler import Scheduler


def scheduler_for(model: Model, dt: float | None = None) -> Scheduler:
    """An exact scheduler, or with `dt` the fixed-step one."""
    if dt is not None:
        return FixedStepScheduler(model, dt)
    return IndependentScheduler(model) if model.pool is None else PoolScheduler(model)
