"""Models with known behaviour, and results that several test files read."""

import os
import shutil
from pathlib import Path

import pytest

import trophic
from trophic import Model


@pytest.fixture(scope="session")
def enrichment():
    """Rosenzweig and MacArthur's model. The predator invades at K = 1, and a cycle is born at K = 3."""
    return Model(
        {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
        {"K": 2.0, "delta": 0.5},
        {"N": 0.7, "P": 0.4},
        name="Enrichment",
        labels={"N": "prey", "P": "predator", "K": "carrying capacity"},
    )


@pytest.fixture(scope="session")
def diagram(enrichment):
    return trophic.sweep(enrichment, vary="K=0.45:4.45:21")


@pytest.fixture(scope="session")
def results(enrichment, diagram):
    """One result of each kind and shape."""
    return {
        "run": trophic.simulate(enrichment, until=40, samples=81),
        "steady": trophic.classify(enrichment),
        "cycle": trophic.classify(enrichment, set="K=4"),
        "diagram": diagram,
        "plane": trophic.sweep(enrichment, vary=["K=0.6:4:3", "delta=0.45:0.55:2"]),
        "table": trophic.sweep(
            enrichment, points={"K": [4, 0.5, 2], "delta": [0.5, 0.4, 0.6], "P": [1, 1, 0]}
        ),
        "tied": trophic.sweep(enrichment, vary="K=2:5:3", set="delta=1/K"),
    }


@pytest.fixture(scope="module")
def browser():
    """Playwright's own Chromium, or else the system's. It closes with the module, to free the event loop."""

    def missing(reason):
        (pytest.fail if os.environ.get("TROPHIC_NO_SKIPS") else pytest.skip)(reason)

    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed; install the dev extra.")
    with sync_playwright() as playwright:
        own = Path(playwright.chromium.executable_path)
        if not (path := own if own.exists() else shutil.which("chromium")):
            missing("There is no browser; run 'playwright install chromium', or install chromium.")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
