"""Ctrl-C and SIGTERM, which a batch system sends before it kills a job, treated alike."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any, NoReturn


class Stopped(KeyboardInterrupt):
    """A signal has asked the command to stop. `status` is the exit status that shells expect."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def stoppable() -> contextlib.AbstractContextManager[None]:
    """Within the block, either signal raises `Stopped`."""
    return _handled_by(_stop)


def undisturbed() -> contextlib.AbstractContextManager[None]:
    """Within the block, neither signal does anything. It is for short writes that must finish."""
    return _handled_by(signal.SIG_IGN)


def _stop(number: int, frame: object) -> NoReturn:
    raise Stopped(number)


@contextlib.contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
