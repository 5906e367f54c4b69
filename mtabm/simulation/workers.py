"""Runs a function on each item, on threads or on an executor, and stays open to Ctrl-C."""

import concurrent.futures as futures
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, Self

from mtabm.components.checks import checked_count
from mtabm.errors import InputError

MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """The number asked for, or else that of the cores this process may use."""
    if threads is not None:
        return checked_count(threads, "threads", most=MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_executor(executor: Any) -> futures.Executor | None:
    """A `concurrent.futures` view of a Dask client; any other executor as it is."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a dask.distributed Client or a concurrent.futures executor, not "
            f"{executor!r}. For a scheduler's address, pass Client(address)."
        )
    return executor


class Threads:
    """A pool of threads that is left behind, not waited for, if its block ends in an exception.

    Even one thread is a pool's: the main thread must stay in Python to see a signal.
    """

    def __init__(self, count: int) -> None:
        self.pool = futures.ThreadPoolExecutor(count, thread_name_prefix="mtabm")
        self.abandon = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, exception: object, *details: object) -> None:
        self.abandon.set()
        self.pool.shutdown(wait=exception is None, cancel_futures=True)


def run_each(
    executor: futures.Executor,
    function: Callable[..., Any],
    items: Sequence[Any],
    *arguments: Any,
    report: Callable[[float], None] = lambda share: None,
) -> list[Any]:
    """`function(item, *arguments)` for each item, in order. `report` gets the share done."""
    pending = [executor.submit(function, item, *arguments) for item in items]
    try:
        while True:
            # A wait without a time-out cannot be interrupted on Windows.
            done, running = futures.wait(pending, 0.1, futures.FIRST_EXCEPTION)
            if not running or any(future.exception() for future in done):
                break
            report(len(done) / len(pending))
        return [future.result() for future in pending]
    finally:
        for future in pending:
            future.cancel()
