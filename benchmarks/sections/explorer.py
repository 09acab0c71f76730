"""The explorer on the Hastings-Powell chain, timed inside Chromium from a key press to the new picture."""

import shutil
import statistics
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.report import heading, row

ROUNDS = 9
# A page key moves b1 by 0.05, and so across the Hopf point.
START, ALONG = "b1=2.09", ["b1=2:6.2", "d2=0.005:0.015"]
# Seconds from the next key press until the frame that shows `words` in a panel has been drawn.
STOPWATCH = """([name, words]) => {
  const root = Bokeh.documents[0].get_model_by_name(name), label = root.children?.[1] ?? root
  window.elapsed = new Promise((done, fail) => addEventListener("keydown", press => {
    setTimeout(fail, 30000, `The ${name} never showed '${words}'.`)
    const look = () => label.text.includes(words)
      ? requestAnimationFrame(() => setTimeout(() => done((performance.now() - press.timeStamp) / 1000)))
      : setTimeout(look, 2)
    look()
  }, {once: true, capture: true}))
}"""


def measure() -> None:
    try:
        from playwright.sync_api import sync_playwright

        from trophic.explorer.scene import Scene
        from trophic.explorer.server import serving
    except ImportError:
        print("Skipped: this needs the dev extra.")
        return
    with serving(partial(Scene.of, "hastings-powell", ALONG, START)) as address, sync_playwright() as driver:
        own = Path(driver.chromium.executable_path)
        if not (path := own if own.exists() else shutil.which("chromium")):
            print("Skipped: there is no Chromium.")
            return
        page = driver.chromium.launch(executable_path=path).new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(address)
        heading("After a slider moves, while the map sharpens", "Median s", "Slowest s", "Target s")
        _report("new verdict", [_verdict(page, turn) for turn in range(ROUNDS)], 0.3)
        _report("first coarse diagram", [_diagram(page, turn) for turn in range(ROUNDS)], 1.0)


def _verdict(page: Any, turn: int) -> float:
    key, regime = (("PageUp", "periodic"), ("PageDown", "steady"))[turn % 2]
    return _timed(page, "b1", key, "verdict", f"<strong>{regime}")


def _diagram(page: Any, turn: int) -> float:
    return _timed(page, "a1", ("PageUp", "PageDown")[turn % 2], "diagram", "sharpening")


def _timed(page: Any, slider: str, key: str, panel: str, words: str) -> float:
    page.locator("#diagram").get_by_text("400 points").wait_for()
    page.evaluate(STOPWATCH, [panel, words])
    page.locator(f"[data-name={slider}]").get_by_role("slider").press(key)
    seconds = float(page.evaluate("elapsed"))
    page.wait_for_timeout(300)  # A person looks before moving again.
    return seconds


def _report(what: str, seconds: list[float], target: float) -> None:
    row(what, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}", f"{target:g}")
