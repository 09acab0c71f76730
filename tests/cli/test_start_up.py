"""Short commands are mostly imports, so the slow ones must stay out once the caches are warm."""

import subprocess
import sys

import pytest

COMMAND = """
import sys
from trophic.cli import main
try:
    main()
except SystemExit as end:
    assert not end.code
heavy = set("numba scipy pandas xarray matplotlib zarr dask bokeh rich".split())
sys.exit(" ".join(heavy & set(sys.modules)) or None)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="There Numba supplies parts of the C library.")
@pytest.mark.parametrize(
    "line",
    [
        "classify hastings-powell",
        "simulate seasonal-food --until 10",
        "equilibria hastings-powell",
        "sweep hastings-powell --vary b1=2:2.2:4",
        "bifurcations hastings-powell --vary b1=2:2.2",
    ],
)
def test_a_second_run_loads_no_heavy_library(line, monkeypatch):
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    command = [sys.executable, "-c", COMMAND, *line.split()]
    first = subprocess.run(command, capture_output=True, text=True, check=False)
    second = (
        subprocess.run(command, capture_output=True, text=True, check=False) if first.returncode else first
    )
    assert second.returncode == 0, second.stderr
