"""Compare trophic with XPPAUT on .ode files: python benchmarks/xppaut_examples.py [FILE_OR_FOLDER ...]

Without arguments it takes every example that Debian's xppaut package installs.
"""

import gzip
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import trophic
from trophic.errors import ComputationError, InputError
from trophic.model import parse_ode, symbol
from trophic.model.derived import derived_model
from trophic.model.formula.vocabulary import evaluate
from trophic.model.inference import named_rates, own_values

EXAMPLES = Path("/usr/share/doc/xppaut")
HORIZON = 1.0
MAP_STEPS = 20  # few enough that chaos has not yet magnified the rounding
DELAYS = 2  # times the longest delay, so that a run looks back on itself and not only on its history
TOLERANCE = 1e-4
# These choose what XPPAUT prints, or make it run once for each named set.
_OUTPUT_ONLY = re.compile(r"^\s*(only|set)\s+\w(.*\\\s*\n)*.*$", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"^\s*(d|done)\s*$", re.IGNORECASE | re.MULTILINE)
_WIENERS = re.compile(r"^\s*(?:w|wi\w*)\s+([^\s='(/][^#\n]*)", re.IGNORECASE | re.MULTILINE)


def xppaut_final(text: str, until: float, steps: int, count: int, method: str = "runge") -> np.ndarray | None:
    """The first `count` variables after so many steps, or None if XPPAUT does not get there."""
    options = f"@ meth={method},total={until!r},dt={until / steps!r},nout={steps // 10},trans=0,bound=1e30"
    text = f"{_END.split(_OUTPUT_ONLY.sub('', text))[0]}\n{options}\n@ output=output.dat,poimap=off\ndone\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ode").write_text(text, encoding="latin-1")
        command = ["xppaut", "model.ode", "-silent"]
        subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, timeout=120)
        output = Path(folder, "output.dat")
        rows = output.read_text().splitlines() if output.exists() else []
    return np.array(rows[10].split()[1 : count + 1], dtype=float) if len(rows) > 10 else None


def difference(a: np.ndarray, b: np.ndarray) -> float:
    """Relative for each variable, down to a size of 0.001."""
    return float(np.max(np.abs(a - b) / np.maximum(np.abs(b), 1e-3)))


def converged(text: str, until: float, count: int, delayed: bool) -> np.ndarray | None:
    """XPPAUT's answer once a step four times smaller changes it by less than a tenth of the tolerance.

    With delays its error falls only in proportion to the step, so the answer is extrapolated to a step of 0.
    """
    coarse = earlier = None
    for steps in (1000 * 4**level for level in range(6)):
        fine = latest = xppaut_final(text, until, steps, count)
        if delayed and latest is not None and earlier is not None:
            fine = (4 * latest - earlier) / 3
        if coarse is not None and fine is not None and difference(coarse, fine) < TOLERANCE / 10:
            return fine
        coarse, earlier = fine, latest
    return None


def with_steady_wieners(text: str) -> tuple[trophic.Model, str]:
    """The model and the file with each dW/dt held at 1, which tests the noise terms as well as the rates.

    How a method reads a wiener that does fluctuate is tested in tests/model/formats/xpp/test_wieners.py.
    """
    model = parse_ode(f"{_END.split(text)[0]}\n@ meth=euler\n")
    rates = {x: rate + sum(s.on(symbol(x)) for s in model.noise) for x, rate in named_rates(model).items()}
    constants = _WIENERS.sub(lambda line: "par " + re.sub(r"([^\s,=]+)(=[^\s,]*)?", r"\1=1", line[1]), text)
    return derived_model(model, rates, {}, noise=()), constants


def compare(path: Path) -> tuple[str, str]:
    """The outcome for one file, and its detail."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    text = data.decode("latin-1")
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.ode").write_bytes(data)
            model = trophic.show(Path(folder, "model.ode"))
    except InputError as error:
        cause = str(error).partition("model.ode")[2].partition("\n")[0]
        if feature := re.search(r"does not support (.*?)(, and|\.$|\. )", cause):
            return f"refused: {feature[1]}", cause
        return "faulty in XPPAUT too" if xppaut_final(text, 1e-3, 10, 1) is None else "REJECTED", cause
    horizon = min(HORIZON, model.until or HORIZON)
    if model.noise:
        model, text = with_steady_wieners(text)
    if model.is_map:
        until = float(MAP_STEPS)
        expected = xppaut_final(text, until, MAP_STEPS, len(model.species), "discrete")
    else:
        delays = [float(evaluate(term.delay, own_values(model))) for term in model.delays]
        until = DELAYS * max(delays, default=0) or horizon
        expected = converged(text, until, len(model.species), bool(delays))
    try:
        final = np.array(list(trophic.simulate(model, until=until, samples=2).final.values()))
    except ComputationError as error:
        return "FAILED", f"{str(error)[-200:]} XPPAUT: {expected}"
    if expected is None:
        return "NO ANSWER FROM XPPAUT", ""
    gap = difference(final, expected)
    return "agrees" if gap < TOLERANCE else "DIFFERS", f"{gap:.1e}"


def main(places: list[Path]) -> bool:
    files = [file for place in places for file in ([place] if place.is_file() else place.rglob("*.ode*"))]
    tally: Counter[str] = Counter()
    for file in sorted(file for file in files if file.name.endswith((".ode", ".ode.gz"))):
        outcome, detail = compare(file)
        tally[outcome] += 1
        print(f"{file.parent.name}/{file.name}: {outcome} {detail}", flush=True)
    print(*(f"{count:4} {outcome}" for outcome, count in tally.most_common()), sep="\n")
    return any(outcome.isupper() for outcome in tally)


if __name__ == "__main__":
    sys.exit(main([Path(word) for word in sys.argv[1:]] or [EXAMPLES]))
