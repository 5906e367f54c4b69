"""The points of a sweep, and the model and the seed at each."""

import dataclasses
import itertools
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import attrs
import numpy as np

from mtabm.components.base import Component, parameters_of, units_of
from mtabm.components.checks import checked_count
from mtabm.components.description import describe, rebuild
from mtabm.components.model import Model
from mtabm.errors import InputError, suggest

REPLICATE = "replicate"
MOST_POINTS = 1_000_000

Place = Mapping[str, int]  # a point's index along each dimension


@attrs.frozen
class Grid:
    values: dict[str, list[Any]]  # by dotted key
    replicates: int

    @classmethod
    def checked(cls, model: Model, values: Any, replicates: Any) -> Self:
        if not isinstance(values, Mapping):
            raise InputError(
                'A sweep takes a dict such as {"catastrophe.aging_rate": [0.05, 0.5]}, '
                f"not {values!r}."
            )
        for key in values:
            _look_up(model, key)
            if any(str(other).startswith(f"{key}.") for other in values):
                raise InputError(f"A sweep cannot vary both {key!r} and a part of it. Drop one.")
        listed = {key: _checked_values(key, each) for key, each in values.items()}
        grid = cls(listed, checked_count(replicates, "replicates"))
        checked_count(math.prod(grid.sizes.values()), "The number of points", most=MOST_POINTS)
        return grid

    @classmethod
    def from_description(cls, described: Mapping[str, Any], *, stand_ins: bool = False) -> Self:
        values = {k: list(rebuild(v, stand_ins=stand_ins)) for k, v in described["grid"].items()}
        return cls(values, described["replicates"])

    def described(self) -> dict[str, Any]:
        grid = {key: describe(values, identify=True) for key, values in self.values.items()}
        return {"grid": grid, "replicates": self.replicates}

    @property
    def sizes(self) -> dict[str, int]:
        sizes = {key: len(values) for key, values in self.values.items()}
        return sizes | {REPLICATE: self.replicates} if self.replicates > 1 or not sizes else sizes

    def places(self) -> Iterator[dict[str, int]]:
        for indices in itertools.product(*map(range, self.sizes.values())):
            yield dict(zip(self.sizes, indices, strict=True))

    def place_of(self, parameters: Mapping[str, Any]) -> dict[str, int]:
        """The place of the point with these values. `replicate` may be left out, for 0."""
        choices = self.values | {REPLICATE: list(range(self.replicates))}
        given = {REPLICATE: 0, **parameters}
        if given.keys() != choices.keys():
            raise InputError(f"A point of this sweep is a dict with the keys {list(self.sizes)}.")
        place = {}
        for key in self.sizes:
            matches = [i for i, each in enumerate(choices[key]) if _is_same(each, given[key])]
            if not matches:
                raise InputError(f"{key} was not swept to {given[key]!r}, only to {choices[key]}.")
            place[key] = matches[0]
        return place

    def parameters_at(self, place: Place) -> dict[str, Any]:
        return {k: self.values[k][i] if k != REPLICATE else i for k, i in place.items()}

    def seed_at(self, seed: int, place: Place) -> int:
        sequence = np.random.SeedSequence(seed, spawn_key=tuple(place[key] for key in self.sizes))
        return int(sequence.generate_state(1, np.uint64)[0] >> np.uint64(1))

    def model_at(self, model: Model, place: Place, base: Model | None = None) -> Model:
        """The model with the point's values put in.

        For a planned change of the `base` model, only where it leaves the base's value alone.
        """
        changes = {
            tuple(key.split(".")): values[place[key]]
            for key, values in self.values.items()
            if base is None or _keeps(model, base, key)
        }
        return _replaced(model, changes)

    def coordinates(self, model: Model) -> dict[str, tuple[str, np.ndarray, dict[str, str]]]:
        """The dimensions as xarray takes them. Values other than numbers are shown as text."""
        coordinates = {}
        for key, size in self.sizes.items():
            values = self.values.get(key, list(range(size)))
            if not all(isinstance(each, int | float) for each in values):
                values = [each if isinstance(each, str) else repr(each) for each in values]
            owner, _, name = key.rpartition(".")
            unit = units_of(type(_look_up(model, owner) if owner else model)).get(name)
            coordinates[key] = (key, np.array(values), {"units": unit or "1"})
        return coordinates


def _checked_values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The values of {key!r} must be a list, not {given!r}.")
    values = [each.item() if getattr(each, "shape", None) == () else each for each in given]
    if not values:
        raise InputError(f"{key!r} has no values to sweep. Give one or more.")
    if len({repr(float(v) if isinstance(v, int) else v) for v in values}) < len(values):
        raise InputError(f"{key!r} lists a value twice. To repeat points, use replicates.")
    return values


def _is_same(first: Any, second: Any) -> bool:
    if isinstance(first, numbers.Real) and isinstance(second, numbers.Real):
        return math.isclose(first, second, rel_tol=1e-9)
    return bool(describe(first) == describe(second))


def _parts(owner: Any) -> dict[str, Any]:
    if isinstance(owner, tuple):
        return {str(index): each for index, each in enumerate(owner)}
    return parameters_of(owner) if isinstance(owner, Component) else {}


def _look_up(model: Model, key: Any) -> Any:
    value: Any = model
    for name in str(key).split("."):
        parts = _parts(value)
        if name not in parts:
            advice = suggest(name, parts) if parts else "Give the model that part first."
            raise InputError(f"The model has no parameter {key!r} to sweep. {advice}")
        value = parts[name]
    return value


def _keeps(changed: Model, base: Model, key: str) -> bool:
    try:
        return _is_same(_look_up(changed, key), _look_up(base, key))
    except InputError:
        return False


def _replaced(owner: Any, changes: dict[tuple[str, ...], Any]) -> Any:
    """A copy with new values at some paths. Each part is remade once, so it is checked whole."""
    if () in changes or not changes:
        return changes.get((), owner)
    parts = _parts(owner)
    new = {
        name: _replaced(parts[name], {p[1:]: value for p, value in changes.items() if p[0] == name})
        for name in {path[0] for path in changes}
    }
    if isinstance(owner, tuple):
        return tuple((parts | new).values())
    if dataclasses.is_dataclass(owner) and not isinstance(owner, type):
        return dataclasses.replace(owner, **new)
    if attrs.has(type(owner)) and attrs.fields(type(owner)):
        return attrs.evolve(owner, **new)
    return type(owner)(**parts | new)
