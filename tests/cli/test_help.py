import inspect
import subprocess
import sys

import pytest
from typer.main import get_command

import trophic
from trophic.cli import main
from trophic.cli.app import app
from trophic.cli.figure_options import FIGURE_OPTIONS

COMMANDS = get_command(app).commands
SHELL_ONLY = {"out", "as_json", "latex", "layer", "sweep", "no_browser", "files", "panels"}
ASK_FOR_ALL_HELP = """
import contextlib, sys, typer.main
from trophic.cli import main
from trophic.cli.app import app
for words in [[], *([verb] for verb in typer.main.get_command(app).commands)]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
heavy = set("numpy scipy sympy numba llvmlite pandas xarray matplotlib zarr dask bokeh".split())
sys.exit(" ".join(heavy & set(sys.modules)) or None)
"""


def test_no_help_waits_for_the_numerical_stack():
    run = subprocess.run(
        [sys.executable, "-c", ASK_FOR_ALL_HELP], capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert "Usage: trophic sweep" in run.stdout


@pytest.mark.parametrize("verb", COMMANDS)
def test_each_verb_has_an_example_and_the_options_of_its_function(verb):
    command = COMMANDS[verb]
    assert f"  trophic {verb}" in command.help
    options = {option.name for option in command.params} - SHELL_ONLY - FIGURE_OPTIONS.keys()
    assert options <= set(inspect.signature(getattr(trophic, verb)).parameters)


def test_a_missing_argument_is_named(capsys):
    with pytest.raises(SystemExit):
        main(["classify"])
    assert "Missing argument" in capsys.readouterr().err
