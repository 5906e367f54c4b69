"""Finds the classes that a stored description names."""

import contextlib
import importlib
import pkgutil
from collections.abc import Iterable
from typing import Any

import mtabm.observers
from mtabm.components.base import Component
from mtabm.components.description import rebuild
from mtabm.components.model import Model
from mtabm.errors import InputError
from mtabm.plugins import component_classes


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
