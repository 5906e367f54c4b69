"""The commands, and how their errors and warnings reach the terminal."""

import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, CycloptsError, Parameter

from mtabm.cli.init import init
from mtabm.cli.listing import list_components
from mtabm.cli.output import note
from mtabm.errors import MtabmError, MtabmWarning
from mtabm.version import __version__

_HELP = """Exact agent-based models of microtubule dynamic instability, in µm and minutes.

For example:

```
mtabm init experiment.toml
mtabm run experiment.toml --out results
```
"""

app = App(name="mtabm", help=_HELP, version=__version__, help_format="markdown")
app.command(init)
app.command(list_components, name="list")
app.command("mtabm.cli.theory:theory", name="theory")
app.command("mtabm.cli.fit:fit", name="fit")

_PARSING: dict[str, Any] = {
    "exit_on_error": False,
    "print_error": False,
    "result_action": "return_value",
}


@app.meta.default
def _with_plugins(
    *words: Annotated[str, Parameter(show=False, allow_leading_hyphen=True)],
    plugin: Annotated[
        list[Path] | None,
        Parameter(negative=(), help="A Python file to load as a plugin. May be repeated."),
    ] = None,
) -> Any:
    if not plugin:
        return app(words, **_PARSING)
    from mtabm.plugins import plugins_from

    with plugins_from(plugin):
        return app(words, **_PARSING)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 0 if it worked, 2 if it was mistyped, else 1.

    A run that a signal stops gives 128 plus the signal's number.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("default", MtabmWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
        try:
            return app.meta(arguments, **_PARSING) or 0
        except CycloptsError as error:
            note(f"Error: {error} See `mtabm --help`.")
            return 2
        except KeyboardInterrupt:
            note("Stopped.")
            return 130
        except BrokenPipeError:
            # The reader, such as `head`, has left. Python would complain again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (MtabmError, OSError) as error:
            note(f"Error: {error}")
            return 1
