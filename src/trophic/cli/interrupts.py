"""Ctrl-C ends the command at once and quietly, whatever it is doing."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_GRACE = 0.4  # seconds in which to remove scratch files and restore the cursor


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """For a process of our own. A compiler cannot be interrupted, so the process leaves without it."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()

    def interrupt(*_: object) -> None:
        pressed.set()
        # Libraries report an interrupt in a callback or a finalizer as a fault, and carry on.
        sys.unraisablehook = sys.excepthook = threading.excepthook = _ignore
        raise KeyboardInterrupt

    # Python runs `interrupt` only between instructions, but writes to this socket straight away.
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_leave_when_rung, args=[listener], daemon=True).start()
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if pressed.is_set():  # An interrupted import may have turned it into any other exception.
            os._exit(INTERRUPTED)
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def _ignore(*_: object) -> None:
    pass


def _leave_when_rung(listener: socket.socket) -> None:
    while number := listener.recv(1):
        if number[0] == signal.SIGINT:
            time.sleep(_GRACE)
            os._exit(INTERRUPTED)
