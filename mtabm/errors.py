"""The errors and warnings that mtabm raises, and the wording they share."""

import contextlib
import difflib
import os
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar


class MtabmError(Exception):
    """Base of every error raised on purpose. The message names the cause and the remedy."""


class InputError(MtabmError, ValueError):
    """A parameter, setting, hazard or file that cannot be used as given."""


class TheoryError(MtabmError, ValueError):
    """A model or quantity that the exact theory does not cover."""


class MtabmWarning(UserWarning):
    """The work went ahead, but its result may not mean what you expect."""


_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's `warn` messages in a list instead of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Issue an `MtabmWarning` that points at the first caller outside the package."""
    import inspect

    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MtabmWarning, stacklevel=level)


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, and lists them all."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(str(word).lower(), known, n=1)
    listing = f"The choices are: {', '.join(known)}." if known else "There are none to choose from."
    return f"Did you mean {nearest[0]!r}? {listing}" if nearest else listing
