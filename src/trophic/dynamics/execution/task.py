"""What is to be done for each row, in a form that can be sent to a worker."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray

from trophic.model import Model

Inputs = Callable[[slice], tuple[NDArray[Any], ...]]
"""The arrays that a block needs, such as its parameters and its starts, each with a row a point."""


class Task(NamedTuple):
    """`run(model, *inputs, **settings)` gives the table of a block. `prepare(model)` compiles what it needs.

    Both are plain functions of a module, which a worker can import. On threads, `run` is also given `closed`,
    a mask in which it marks the rows that it has finished. A `heavy` row is worth a block of its own.
    """

    run: Callable[..., Any]
    prepare: Callable[[Model], object]
    model: Model
    settings: Mapping[str, Any]
    heavy: bool = False
