"""The `trophic` command. It only parses, calls a verb and prints; each verb has a file of its own.

Nothing numerical is imported until a verb runs, so that help and usage errors come at once.
"""

import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from trophic import InputError, TrophicError
from trophic.advice import shell_words
from trophic.cli.collector import late_collection
from trophic.cli.interrupts import INTERRUPTED, prompt_interrupts


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0, with 2 for bad input, with 1 if the computation failed, or with 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Models may use Greek letters that the console's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    with shell_words(), ExitStack() as own_process:
        if arguments is None:
            own_process.enter_context(prompt_interrupts())
            own_process.enter_context(late_collection())
        _run(arguments)


def _run(arguments: Sequence[str] | None) -> None:
    try:
        from trophic.cli.app import app

        # Wildcard expansion on Windows would mangle a formula such as "a=2*b".
        app(arguments, prog_name="trophic", windows_expand_args=False)
    except TrophicError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("Error: Out of memory. Ask for fewer points or samples.")
    except OSError as error:
        sys.exit(_after_system_failure(error))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _after_system_failure(error: OSError) -> int | str:
    """Drop the output that cannot be written, or Python tries again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    closed_pipe = error.errno in (errno.EPIPE, errno.EINVAL) and not error.filename  # the second on Windows
    return 1 if closed_pipe else f"Error: {error}."
