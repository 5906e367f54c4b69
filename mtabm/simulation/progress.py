"""A progress bar for terminals and notebooks, which shows only once a run has proved long."""

import html
import sys
import time
from typing import Any, Self

PATIENCE = 1.0  # seconds
REDRAW = 0.1


class ProgressBar:
    """`wanted` is True, False, or None for "in a terminal or a notebook, after a second"."""

    def __init__(self, label: str, wanted: bool | None) -> None:
        self._label = label
        self._in_notebook = _in_notebook()
        is_watched = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._enabled = is_watched if wanted is None else wanted
        self._next_draw = time.monotonic() + (PATIENCE if wanted is None else 0)
        self._display: Any = None

    def __enter__(self) -> Self:
        self.show(0.0)
        return self

    def __exit__(self, exception: object, *details: object) -> None:
        if self._display is None:
            return
        if exception is None:
            self._next_draw = 0
            self.show(1.0)
        if not self._in_notebook:
            self._display.stop()

    def show(self, share: float) -> None:
        if self._enabled and time.monotonic() >= self._next_draw:
            self._next_draw = time.monotonic() + REDRAW
            (self._draw_in_notebook if self._in_notebook else self._draw_in_terminal)(share)

    def _draw_in_notebook(self, share: float) -> None:
        from IPython.display import HTML, display

        bar = HTML(
            f'{html.escape(self._label)} <progress value="{share:.3f}"></progress> {share:.0%}'
        )
        if self._display is None:
            self._display = display(bar, display_id=True)
        else:
            self._display.update(bar)

    def _draw_in_terminal(self, share: float) -> None:
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(
                console=Console(stderr=True), auto_refresh=False, redirect_stdout=False
            )
            self._display.add_task(self._label, total=1.0)
            self._display.start()
        self._display.update(self._display.task_ids[0], completed=share, refresh=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
