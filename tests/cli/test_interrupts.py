import subprocess
import sys

import pytest

# Each verb would outlast the test's patience if Ctrl-C were left to Python.
VERBS = {
    "swallowed": "try: press()\n    except KeyboardInterrupt: time.sleep(600)",
    "worker": "threading.Thread(target=time.sleep, args=[600]).start(); press()",
    "disguised": "try: press()\n    except KeyboardInterrupt: raise ImportError",
}
SCRIPT = """
import signal, sys, threading, time, trophic, trophic.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(): signal.raise_signal(signal.SIGINT)
def verb():
    {}
trophic.models, sys.argv = verb, ["trophic", "models"]
trophic.cli.main()
"""


@pytest.mark.parametrize("case", VERBS)
def test_ctrl_c_ends_the_process_quietly(case):
    ended = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(VERBS[case])], capture_output=True, timeout=120
    )
    assert (ended.returncode, ended.stderr) == (130, b"")


def test_a_closed_pipe_is_no_fault():
    command = [sys.executable, "-m", "trophic", "models"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
