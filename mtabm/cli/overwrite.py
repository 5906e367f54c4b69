"""The guard that keeps a command from replacing a user's files unasked."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from mtabm.errors import InputError

Overwrite = Annotated[
    bool, Parameter(name=["--overwrite", "--force"], negative=(), help="Replace earlier output.")
]


def check_outputs(paths: Iterable[Path], overwrite: bool) -> None:
    """Before any work: refuse files that exist, unless told to, or that could not be written."""
    for given in paths:
        path = given.expanduser()
        if path.is_dir():
            raise InputError(f"{given} is a folder, so no file can go there. Choose another name.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(
                f"{given} exists already. Choose another place, or add --overwrite to replace it."
            )
        folder = next(each for each in path.absolute().parents if os.path.lexists(each))
        if not folder.is_dir():
            raise InputError(f"Cannot write {given}: {folder} is not a folder. Choose another.")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"Cannot write {given}: {folder} is read-only. Choose another place.")
