"""Checks on the numbers that steer a verb, made before any work."""

import math
from numbers import Real

from trophic.errors import InputError


def positive(value: object, option: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{option} {_shown(value)}: expected a finite number above 0.")
    return float(value)


def within(value: object, option: str, least: float, most: float) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{option} {_shown(value)}: expected a number from {least:g} to {most:g}.")
    return float(value)


def whole(value: object, option: str, least: int, most: int) -> int:
    if not isinstance(value, Real) or not least <= float(value) <= most or float(value) % 1:
        raise InputError(f"{option} {_shown(value)}: expected a whole number from {least:,} to {most:,}.")
    return int(float(value))


def checked_threads(threads: object) -> int | None:
    return None if threads is None else whole(threads, "--threads", 1, 1024)


def checked_starts(starts: object) -> int:
    return whole(starts, "--starts", 1, 100_000)


def checked_seed(seed: object) -> int:
    return whole(seed, "--seed", 0, 2**32)


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value)
