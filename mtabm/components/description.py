"""Components as plain data for files, and back again. No name in a file is ever imported."""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from mtabm.components import evaluation
from mtabm.components.base import Component, parameters_of, type_name
from mtabm.components.boundaries import BoundaryPolicy
from mtabm.components.catastrophe import CatastropheModel
from mtabm.components.hazard import Hazard
from mtabm.components.nucleation import NucleationPolicy
from mtabm.components.rescue import RescueModel
from mtabm.errors import InputError

_KINDS = {
    "catastrophe": CatastropheModel,
    "rescue": RescueModel,
    "nucleation": NucleationPolicy,
    "boundary": BoundaryPolicy,
}
_PROBES = {
    "age": np.geomspace(0.002, 2000, 13),
    "length": np.geomspace(0.03, 300, 13),
    "time": np.geomspace(0.01, 10_000, 13),
    "growth_speed": np.geomspace(0.1, 10, 13),
}


def describe(value: Any, *, identify: bool = False) -> Any:
    """A component as {"type": its name, parameter: value, ...}, with only JSON's types in it.

    With `identify`, a class from outside mtabm also gets an "_origin" entry, from which a later
    reader can tell whether a class of that name is the same model.
    """
    if isinstance(value, Component):
        described = {"type": type_name(type(value))}
        for name, each in parameters_of(value).items():
            described["type_" if name == "type" else name] = describe(each, identify=identify)
        if identify and not is_built_in(type(value)):
            return described | {"_origin": _origin(value)}
        return described
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"array": value.tolist()} if identify else value.tolist()
    if isinstance(value, np.generic):
        return describe(value.item())
    if isinstance(value, list | tuple):
        return [describe(each, identify=identify) for each in value]
    if isinstance(value, bool | int | float | str | None):
        return value
    return {"repr": re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))}


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("mtabm.")


def _origin(component: Component) -> dict[str, Any]:
    kind = next((name for name, base in _KINDS.items() if isinstance(component, base)), "other")
    cls = type(component)
    origin: dict[str, Any] = {"class": cls.__name__, "module": cls.__module__, "kind": kind}
    if isinstance(component, Hazard):
        points = {name: _PROBES[name] for name in component.arguments}
        rates = evaluation.evaluate(component.hazard, points, _PROBES["age"].size)
        origin["rates"] = [f"{rate:.6g}" for rate in rates]
    return origin


def rebuild(described: Any, using: Iterable[Component] = (), *, stand_ins: bool = False) -> Any:
    """The component that `describe(..., identify=True)` described.

    It is one of `using` or of their parts, or else is made from a class that is already defined.
    Failing that, it is a stand-in with the same parameters, or an error.
    """
    using = tuple(using)
    if isinstance(described, list):
        return tuple(rebuild(each, using, stand_ins=stand_ins) for each in described)
    if not isinstance(described, dict) or "type" not in described:
        is_array = isinstance(described, dict) and "array" in described
        return np.array(described["array"]) if is_array else described

    for given in (part for each in using for part in parts_of(each)):
        if _fits(given, described):
            return given
    values = {
        "type" if name == "type_" else name: rebuild(each, using, stand_ins=stand_ins)
        for name, each in described.items()
        if name not in ("type", "_origin")
    }
    origin = described.get("_origin")
    namesakes = [c for c in _defined_subclasses(Component) if type_name(c) == described["type"]]
    module = origin["module"] if origin else None
    for cls in sorted(namesakes, key=lambda each: each.__module__ != module):
        if is_built_in(cls) == bool(origin):
            continue
        if not origin:
            return cls(**values)
        if (made := _try_to_make(cls, values, described)) is not None:
            return made
    if origin and stand_ins:
        return _stand_in(origin, values)
    raise InputError(
        f"The class {origin['class'] if origin else described['type']} is not defined, or is not "
        "what it was when the file was written. Define it first, load its plugin, or pass the "
        "original object in using=[...]."
    )


def _fits(component: Component, described: Any) -> bool:
    """Whether this is the described component. Its class may have moved to another module."""

    def anywhere(value: Any) -> Any:
        if isinstance(value, list):
            return [anywhere(each) for each in value]
        if isinstance(value, dict):
            return {
                key: each | {"module": None} if key == "_origin" else anywhere(each)
                for key, each in value.items()
            }
        return value

    return bool(anywhere(describe(component, identify=True)) == anywhere(described))


def parts_of(value: Any) -> Iterator[Component]:
    """A component and all the components within it."""
    if isinstance(value, Component):
        yield value
        value = tuple(parameters_of(value).values())
    if isinstance(value, list | tuple):
        for each in value:
            yield from parts_of(each)


def _defined_subclasses(cls: type) -> Iterator[type]:
    # Newest first: attrs and notebooks both leave older classes of the same name behind.
    subclasses: list[type] = cls.__subclasses__()
    for subclass in reversed(subclasses):
        if not hasattr(subclass, "_is_stand_in"):
            yield subclass
            yield from _defined_subclasses(subclass)


def _try_to_make(cls: type, values: dict[str, Any], described: dict[str, Any]) -> Any:
    if any(isinstance(value, dict) for value in values.values()):
        return None  # a function or another object, of which only the repr was kept
    if attrs.has(cls) and attrs.fields(cls):
        values = {f.alias: values.get(f.name) for f in attrs.fields(cls) if f.init}
    elif dataclasses.is_dataclass(cls):
        values = {f.name: values.get(f.name) for f in dataclasses.fields(cls) if f.init}
    try:
        made = cls(**values)
        return made if _fits(made, described) else None
    except Exception:  # another class that merely has the same name
        return None


def _stand_in(origin: dict[str, Any], values: dict[str, Any]) -> Component:
    def missing(self: Any, age: Any) -> Any:
        raise InputError(f"the class {origin['class']} is not defined here, only its parameters")

    methods = {"hazard": missing, "wall_positions": missing, "_is_stand_in": True}
    base = _KINDS.get(origin["kind"], Component)
    cls = attrs.make_class(origin["class"], list(values), (base,), methods, frozen=True)
    return cls(*values.values())


def has_stand_ins(component: Component) -> bool:
    return any(hasattr(part, "_is_stand_in") for part in parts_of(component))
