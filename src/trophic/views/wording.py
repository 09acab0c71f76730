"""Phrases, numbers and aligned columns that several views share."""

import math
from collections.abc import Iterable, Mapping, Sequence

from trophic.dynamics.deterministic import left_out_noise
from trophic.dynamics.results import Interval
from trophic.dynamics.sweep.breaks import DOUBLING, HALVING, JUMP
from trophic.dynamics.verdict import QUANTILES, Verdict
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.model.spacing import Ruler

WIDTH = 100

_ONSETS: dict[str | None, str] = {
    JUMP: ", after a jump",
    DOUBLING: ", period doubled",
    HALVING: ", period halved",
}


def number(value: float | None, digits: int = 6) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def with_error(value: float, error: float) -> str:
    """As in '1.752 +/- 0.004', with the digits that the error warrants. A negligible one is left out."""
    if not (math.isfinite(value) and math.isfinite(error)):
        return "too large to hold"
    if error <= 1e-7 * abs(value) or not error:
        return number(value)
    digits = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error)) + 2
    return f"{number(value, digits)} +/- {number(error, 2)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def outcome(regime: str, extinct: Sequence[str]) -> str:
    """A regime and who is lost, as in 'periodic; z extinct'."""
    return f"{regime}; {', '.join(extinct)} extinct" if extinct else regime


def interval_lines(parameter: str, intervals: Sequence[Interval], grid: Floats | None = None) -> list[str]:
    """A line for each interval, as in 'b1 2.00 to 2.11: steady'."""
    ends = boundary_texts(intervals, grid)
    return [f"{parameter} {_extent(part, ends)}: {_contents(part)}" for part in intervals]


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> str:
    """Rows as left-aligned columns. A column that is empty in every row takes no room."""
    kept = [column for column in zip(*rows, strict=True) if any(column)]
    padded = [[cell.ljust(width) for cell in column] for column in kept for width in [max(map(len, column))]]
    return "\n".join(indent + "  ".join(row).rstrip() for row in zip(*padded, strict=True))


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def heading(model: Model, summary: str) -> str:
    return f"{model.name}: {summary}" if model.name else summary


def qualified(result: object, title: str) -> str:
    """The title of a result, which says if it is for the deterministic part of a model with noise."""
    if not left_out_noise(result):
        return title
    return f"{title} (without noise)" if title else "Without noise"


def noise_reading(model: Model) -> str:
    return "Noise is read in Itô's sense" + "; different W are independent" * (len(model.noise) > 1)


def exponent(verdict: Verdict) -> str:
    error = f" +/- {number(verdict.lyapunov_error, 2)}" if verdict.lyapunov_error else ""
    return number(verdict.lyapunov, 3) + error


def levels(verdict: Verdict, species: Sequence[str]) -> str:
    measures = {"minimum": verdict.minimum, "mean": verdict.mean, "maximum": verdict.maximum}
    if verdict.regime == "steady":
        measures = {"level": verdict.mean}
    if verdict.quantiles:
        measures = {"mean": verdict.mean} | {
            f"{share:.0%}": {name: own.get(str(share), math.nan) for name, own in verdict.quantiles.items()}
            for share in QUANTILES
        }
    counts = {"peaks": verdict.peaks, "slow peaks": verdict.slow_peaks}
    rates = {"mean rate": verdict.tally_rate, "invasion rate": verdict.invasion}
    known = {title: x for title, x in (measures | counts | rates).items() if x}
    errors = {"mean": verdict.mean_error or {}, "invasion rate": verdict.invasion_error or {}}

    def cell(title: str, name: str) -> str:
        value, error = known[title].get(name), errors.get(title, {}).get(name)
        return (
            number(value, 3 if "%" in title else 6)
            if value is None or not error
            else with_error(value, error)
        )

    rows = [(name, *(cell(title, name) for title in known)) for name in species]
    rows = [row for row in rows if set(row[1:]) != {"-"}]
    table = [columns([("species", *known), *rows])] if known else []
    return "\n".join([*table, *_invasion_notes(verdict)])


def _invasion_notes(verdict: Verdict) -> list[str]:
    rates, notes = verdict.invasion or {}, []
    if missing := [name for name in verdict.extinct if name not in rates]:
        notes.append(f"No invasion rate is known for {', '.join(missing)}.")
    if rates and verdict.regime in ("quasiperiodic", "chaotic"):
        notes.append("Invasion rates are averages over a finite run, so one near zero may have either sign.")
    return notes


def _extent(interval: Interval, ends: Mapping[float, str]) -> str:
    if interval.start == interval.end:
        return f"= {number(interval.start)}"
    return f"{ends[interval.start]} to {ends[interval.end]}"


def regime_within(interval: Interval) -> str:
    """As in 'periodic, 2 peaks, period doubled'."""
    regime = interval.regime
    if interval.periods:
        regime += f", period {' to '.join(map(str, dict.fromkeys(interval.periods)))}"
    elif interval.peaks:
        fewest, most = interval.peaks
        regime += f", {counted(most, 'peak')}" if fewest == most else f", {fewest} to {most} peaks"
    return regime + _ONSETS.get(interval.onset, "")


def windows_within(interval: Interval) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in interval.windows.items())


def _contents(interval: Interval) -> str:
    windows = windows_within(interval)
    return outcome(regime_within(interval), interval.extinct) + (
        f" (narrow windows: {windows})" if windows else ""
    )


def boundary_texts(intervals: Sequence[Interval], grid: Floats | None) -> dict[float, str]:
    """About a thousandth of the whole range, and finer where an interval would seem to have no width.

    On an uneven `grid` each boundary has the digits that the spacing around it warrants.
    """
    whole, ruler = abs(intervals[-1].end - intervals[0].start), None if grid is None else Ruler(grid)
    spans = {x: ruler.span_at(x) if ruler else whole for part in intervals for x in (part.start, part.end)}
    for extra in range(13):  # up to all the digits of a float
        texts = {x: _boundary_text(x, span, extra) for x, span in spans.items()}
        if all(texts[part.start] != texts[part.end] for part in intervals if part.start != part.end):
            break
    return texts


def _boundary_text(value: float, span: float, extra_digits: int) -> str:
    if not 1e-4 <= span < 1e7:
        return number(value, 4 + extra_digits)
    return f"{value:z.{max(0, 2 - math.floor(math.log10(span / 3))) + extra_digits}f}"
