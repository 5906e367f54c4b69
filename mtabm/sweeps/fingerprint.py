"""A digest of the code in a user's classes, so that an edited model is not taken for the old."""

import hashlib
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

from mtabm.components.description import is_built_in, parts_of


def code_digest(components: list[Any]) -> str:
    classes = {cls for part in parts_of(components) for cls in type(part).__mro__}
    texts = [
        repr((cls.__name__, name, list(_essence(member))))
        for cls in classes
        if not is_built_in(cls)
        for name, member in vars(cls).items()
        if not name.startswith("__")
    ]
    return hashlib.sha256("".join(sorted(texts)).encode()).hexdigest()


def _is_library_function(value: Any) -> bool:
    folders = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    return isinstance(value, types.FunctionType) and value.__code__.co_filename.startswith(folders)


def _essence(value: Any, seen: frozenset[Any] = frozenset()) -> Iterator[Any]:
    """What decides a member's behaviour, without line numbers or addresses."""
    if isinstance(value, property):
        yield from _essence(value.fget, seen)
    elif isinstance(value, types.FunctionType) and value not in seen:
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        for each in [value.__code__, value.__defaults__, *used]:
            each = getattr(each, "py_func", each)  # behind numba.njit
            if not _is_library_function(each):
                yield from _essence(each, seen | {value})
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names
        yield from _essence(value.co_consts, seen)
    elif isinstance(value, tuple):
        for each in value:
            yield from _essence(each, seen)
    elif isinstance(value, int | float | str):
        yield value
    elif hasattr(value, "tobytes") and not isinstance(value, type):
        yield hashlib.sha256(value.tobytes()).hexdigest()
