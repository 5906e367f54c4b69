"""The settings of a run, checked."""

import functools
import secrets
from collections.abc import Iterable
from typing import Any

import attrs

from mtabm.components.checks import checked_count, checked_number
from mtabm.components.model import Model
from mtabm.errors import InputError, suggest

MOST_SITES = 20_000_000
MOST_SITES_IN_A_POOL = 1_000_000
MOST_POOL_COPIES = 1000
LONGEST_RUN = 1e12  # min; beyond it the clock cannot tell events a second apart

Change = tuple[float, Model]


def checked_seed(seed: Any) -> int:
    """The given seed, or a fresh one that fits a signed 64-bit integer."""
    return secrets.randbits(63) if seed is None else checked_count(seed, "seed", least=0)


def _minutes(name: str, *, optional: bool = False) -> Any:
    def convert(value: Any) -> float | None:
        if optional and value is None:
            return None
        minutes = checked_number(value, name, "min", allow_zero=not optional)
        if minutes > LONGEST_RUN:
            raise InputError(f"{name} is {minutes:g} min, but the limit is {LONGEST_RUN:g} min.")
        return minutes

    return attrs.field(converter=convert)


def _one_of(*choices: str) -> Any:
    def check(_: Any, field: Any, value: Any) -> None:
        if value not in choices:
            raise InputError(f"{field.name} cannot be {value!r}. {suggest(value, choices)}")

    return attrs.field(validator=check)


def _count(name: str, most: int) -> Any:
    return attrs.field(converter=functools.partial(checked_count, name=name, most=most))


@attrs.frozen(kw_only=True)
class Settings:
    """All that decides a run's result, besides its model and its observers."""

    sites: int = _count("sites", MOST_SITES)
    duration: float | None = _minutes("duration", optional=True)
    burn_in: float = _minutes("burn_in")
    seed: int = attrs.field(converter=checked_seed)
    start: str = _one_of("zero_length", "steady_state")
    method: str = _one_of("exact", "fixed_step")
    dt: float | None = _minutes("dt", optional=True)
    pool_copies: int = _count("pool_copies", MOST_POOL_COPIES)

    def __attrs_post_init__(self) -> None:
        if self.method == "fixed_step" and self.dt is None:
            raise InputError('method="fixed_step" needs a time step: give dt, in min.')
        if self.method == "exact" and self.dt is not None:
            raise InputError(
                'The exact method has no dt. Leave it out, or add method="fixed_step".'
            )

    @property
    def end_time(self) -> float | None:
        return None if self.duration is None else self.burn_in + self.duration

    def all_sites(self, model: Model) -> int:
        """The number of sites that are simulated, counting every copy of a pool."""
        if model.pool is None:
            return self.sites
        checked_count(self.sites, "sites (with a pool)", most=MOST_SITES_IN_A_POOL)
        return checked_count(self.sites * self.pool_copies, "sites × pool_copies", most=MOST_SITES)


def checked_model(model: Any, first: Model | None = None) -> Model:
    """The model, if it is one, and can follow the `first` model of a run."""
    if not isinstance(model, Model):
        raise InputError(
            f"model must be an mtabm.Model, not {model!r}. "
            "Make one with Model(growth_speed=..., shrink_speed=..., catastrophe=...)."
        )
    if first is not None and (model.pool is None) != (first.pool is None):
        raise InputError(
            "A change of model cannot add or remove the pool, only resize it. For no pool in "
            "effect, use a very large total_length."
        )
    return model


def checked_changes(changes: Iterable[Any], first: Model, end_time: float | None) -> list[Change]:
    """The planned changes of model, in order of time."""
    checked = []
    for change in changes:
        if not isinstance(change, tuple | list) or len(change) != 2:
            raise InputError(f"changes must list (time, model) pairs, not {change!r}.")
        time = checked_number(change[0], "The time of a change", "min", allow_zero=True)
        if end_time is not None and time >= end_time:
            raise InputError(
                f"A change at {time:g} min would never act, because the run ends at {end_time:g} "
                "min. Move the change, or lengthen the duration."
            )
        checked.append((time, checked_model(change[1], first)))
    return sorted(checked, key=lambda change: change[0])
