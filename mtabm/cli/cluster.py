"""The connection that `--scheduler` asks for."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from mtabm.cli.output import note
from mtabm.errors import InputError


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A Dask client for the scheduler at this address, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            'Add it with: pip install "dask[distributed]"'
        ) from None
    if not address.strip():  # a shell variable that was never set
        raise InputError("--scheduler is empty. Give an address, such as tcp://HOST:8786.")
    try:
        client = Client(address, set_as_default=False)
    except Exception as error:  # what Dask raises depends on the protocol and on who answers
        timeout = dask.config.get("distributed.comm.timeouts.connect")
        raise InputError(
            f"No Dask scheduler answers at {address} within {timeout}: {error}. Start one with "
            "`dask scheduler`, and give the address that it prints, such as tcp://HOST:8786."
        ) from error
    logs = [logging.getLogger(name) for name in ("distributed.client", "tornado.application")]
    for log in logs:
        log.addFilter(_has_no_traceback)
    try:
        if not client.nthreads():
            note(f"Waiting for a worker. Start one with: dask worker {address}")
            client.wait_for_workers(1)
        yield client
    except Exception:
        check_contact(client)
        raise
    finally:
        client.close()
        for log in logs:
            log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages of them when contact is lost, which `check_contact` says in a line."""
    return not record.exc_info


def check_contact(client: Any) -> None:
    """Raise the error for a scheduler that has gone, which is why its tasks seem to have failed."""
    if client is not None and client.status != "running":
        raise InputError(
            "Contact with the Dask scheduler was lost. Checkpoints and finished points are kept: "
            "repeat the command with --resume, on a running scheduler or without one."
        )
