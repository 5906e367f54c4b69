"""Finds the classes that a stored description names."""

import contextlib
import importlib
import pkgutil
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import mtabm.observers
from mtabm.components.base import Component
from mtabm.components.description import rebuild
from mtabm.components.model import Model
from mtabm.errors import InputError
from mtabm.plugins import component_classes
from mtabm.simulation.settings import Change, Settings

if TYPE_CHECKING:
    from mtabm.observers.base import Observer


def restore_run(
    description: Mapping[str, Any], using: Iterable[Component]
) -> tuple[Model, list[Change], list["Observer"], Settings]:
    """The model, changes, observers and settings that `describe_run` described."""
    using = tuple(using)
    return (
        restore(description["model"], using),
        [(each["time"], restore(each["model"], using)) for each in description["changes"]],
        [restore(each, using) for each in description["observers"].values()],
        Settings(**description["settings"]),
    )


def restore(described: Any, using: Iterable[Component] = (), *, stand_ins: bool = False) -> Any:
    """The described component, from the built-in classes, those defined so far, or plugins."""
    if described["type"] != Model.__name__.lower():
        for module in pkgutil.iter_modules(mtabm.observers.__path__):
            importlib.import_module(f"mtabm.observers.{module.name}")
    with contextlib.suppress(InputError):
        return rebuild(described, using)
    with contextlib.suppress(InputError):  # a clash between plugins must not lock a file
        component_classes("catastrophe")  # installed plugins define their classes as they load
    return rebuild(described, using, stand_ins=stand_ins)
