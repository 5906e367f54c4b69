"""A sweep of the command line, whose finished points are its checkpoint."""

import contextlib

import mtabm as mt
from mtabm.cli.cluster import check_contact, connected
from mtabm.cli.output import note
from mtabm.cli.run_folder import RunFolder
from mtabm.cli.signals import Stopped
from mtabm.errors import InputError
from mtabm.files.experiments import Experiment

_MOST_FAILURES_SHOWN = 20


def run_sweep(
    experiment: Experiment,
    folder: RunFolder,
    overwrite: bool,
    resume: bool,
    threads: int | None,
    scheduler: str | None,
) -> int:
    """Run the points that are not yet done, and return the exit status."""
    starts_again = overwrite and not resume
    # Going on loses nothing: `sweep` refuses points that come from other settings.
    goes_on = not starts_again and folder.count_points() and (resume or _is_unfinished(folder))
    if goes_on:
        folder.check(overwrite=True)
        note(f"{folder.points} holds {folder.count_points()} finished point(s).")
    else:
        folder.check(overwrite)
    try:
        with (
            connected(scheduler) as executor,
            folder.points_set_aside() if starts_again else contextlib.nullcontext(),
        ):
            result = mt.sweep(
                experiment.model,
                experiment.sweep,
                executor,
                replicates=experiment.replicates,
                out=folder.path,
                threads=threads,
                **experiment.arguments,
            )
            if result.failures:
                check_contact(executor)
        folder.publish(result)
    except Stopped as stop:
        note("Stopped. The finished points are kept: repeat the command with --resume.")
        return stop.status
    for failure in result.failures[:_MOST_FAILURES_SHOWN]:
        where = ", ".join(f"{key} = {value}" for key, value in failure["parameters"].items())
        note(f"Failed at {where} (seed {failure['seed']}): {failure['error']}")
    if result.failures:
        raise InputError(
            f"{len(result.failures)} point(s) failed. They are NaN in the outputs, and listed in "
            "result.nc. The same command with --resume tries just those again."
        )
    return 0


def _is_unfinished(folder: RunFolder) -> bool:
    try:
        return not folder.result.exists() or bool(mt.load(folder.result).failures)
    except InputError:
        return False
