"""Timing, and tables that can be pasted into the docs."""

import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    """Processor time of all threads, so that other programs disturb it less."""
    start = time.process_time()
    work()
    return time.process_time() - start


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
