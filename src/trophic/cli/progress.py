"""Progress bars and the notice of compiling. They go to stderr, and only once the work has proved long."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

_PATIENCE = 1.0  # seconds of work before anything is shown
_FORCING = {
    "FORCE_COLOR",
    "TTY_COMPATIBLE",
    "TTY_INTERACTIVE",
}  # variables that Rich heeds without a terminal


@contextmanager
def compile_notice() -> Iterator[None]:
    """Explains the wait on the first run. It comes late enough for bad input to get its message alone."""
    from trophic.engine.flow import is_compiled

    notice = "Compiling the engine for this computer. This happens once, and takes up to a minute."
    timer = threading.Timer(3 * _PATIENCE, print, [notice], {"file": sys.stderr, "flush": True})
    if not is_compiled():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Gives the callback `progress(done, total)` that verbs take. It may be called from any thread."""
    due, lock = time.monotonic() + _PATIENCE, threading.Lock()
    with ExitStack() as shown:
        bar = cache(lambda: shown.enter_context(_bar(description)))

        def progress(done: int, total: int) -> None:
            if time.monotonic() >= due and _may_be_interactive():
                with lock:
                    bar()(done, total)

        yield progress


def _may_be_interactive() -> bool:
    """Rich has the last word, but is slow to load."""
    return sys.stderr.isatty() or any(name in os.environ for name in _FORCING)


@contextmanager
def _bar(description: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(description, total=None)

    def update(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if console.is_interactive and done < total:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
