"""Keeps Python's garbage collector from taking a third of a short command's time.

Loading the libraries makes half a million objects and almost no garbage. The collector would search them
again and again while they load, and once more as the process ends.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_PAUSE = 2.0  # seconds; enough to load everything, and too short for much garbage to gather


@contextmanager
def late_collection() -> Iterator[None]:
    """For a process of our own, which ends with the block."""
    gc.disable()
    timer = threading.Timer(_PAUSE, _resume)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        _resume()


def _resume() -> None:
    gc.freeze()
    gc.enable()
