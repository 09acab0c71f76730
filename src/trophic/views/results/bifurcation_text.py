"""The text of `bifurcations`. It leads with the changes that an observer would see."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from trophic.advice import advice
from trophic.continuation.results import Bifurcation, Bifurcations, Branch, End
from trophic.engine.arrays import Floats
from trophic.views import dispatch
from trophic.views.changes import branch_name, change_at, end_name, kind_name, without
from trophic.views.landmarks import cascade, connection_at, is_landmark, is_main, ranked
from trophic.views.wording import WIDTH, columns, counted, heading, number, paragraphs, qualified

_FEW = 12  # Up to this many points or branches are all listed; of more, only the main ones are.
_MOST_ROWS = 20  # in one table, so that it fits a screen
_MOST_PLACES = 3  # named in one warning
_ROUNDING = 1e-9  # A value below this share of the range is printed as 0. Points are not located more finely.
_DOUBTS: dict[str, str] = {
    End.UNTRUSTWORTHY: "the cycle could no longer be computed accurately",
    End.NO_CONVERGENCE: "no next point could be found",
    End.EFFORT: "the effort was spent (raise --effort)",
}


@dispatch.text.register(Bifurcations)
def text(result: Bifurcations) -> str:
    return paragraphs(
        summary(result), _points(result), _branches(result), "\n".join(map(_filled, remarks(result)))
    )


def summary(result: Bifurcations) -> str:
    ranges = " and ".join(f"{name} from {start:g} to {end:g}" for name, (start, end) in result.ranges.items())
    count = len(result.bifurcations)
    noun = "bifurcation" if len(result.ranges) == 1 else "special point"
    found = counted(count, noun) if count else f"no {noun} found"
    if len(result.ranges) > 1 and result.branches:
        found = f"{_count(result, len(result.branches))} and {found}"
    return qualified(result, heading(result.model, f"{found} for {ranges}"))


def remarks(result: Bifurcations) -> list[str]:
    lines = [*(f"Warning: {line}" for line in warnings(result)), *(f"Note: {n}" for n in result.notes)]
    return list(map(advice, lines))


def warnings(result: Bifurcations) -> list[str]:
    """A sentence for each cause that cut branches short, and one for states of unknown stability."""
    lines = []
    for end, cause in _DOUBTS.items():
        cut = [branch for branch in result.branches if end in branch.ends]
        places = [_place(result, b.parameters[row]) for b in cut for row in (0, -1) if b.ends[row] == end]
        if places := list(dict.fromkeys(places)):
            more = " and elsewhere" if len(places) > _MOST_PLACES else ""
            lines.append(
                f"{_count(result, len(cut))} stopped early, at {_place_names(result)} = "
                f"{', '.join(places[:_MOST_PLACES])}{more}: {cause}. Points beyond may be missing."
            )
    if singular := dict.fromkeys(without(branch.absent) for branch in result.branches if branch.singular):
        lines.append(
            f"Stability is unknown {' and '.join(singular)}: there a rate depends on the ratio of absent "
            "species. Such states count as unstable, but may attract; try `classify` from a start nearby."
        )
    return lines


def _points(result: Bifurcations) -> str:
    points = result.bifurcations
    few = len(points) <= _FEW
    seen = [p for p in points if is_landmark(result, p) or (few and p.attracting)][:_MOST_ROWS]
    hidden = [p for p in points if not p.attracting and (few or result.branches[p.branch].kind != "cycle")]
    hidden = hidden[:_FEW]
    cascades = {} if few else {i: chain for i, p in enumerate(seen) if (chain := cascade(result, p))}
    told = [*seen, *hidden, *(point for chain in cascades.values() for point in chain)]
    rest = Counter(kind_name(point.kind) for point in points if point not in told)
    tally = ", ".join(f"{count} {kind}" for kind, count in rest.most_common())
    return paragraphs(
        _table("Where an attractor changes:", result, seen),
        _titled(
            "Cascades, a common route to chaos:", [_cascade_row(seen[i], c) for i, c in cascades.items()]
        ),
        _table("Among unstable states only:", result, hidden),
        _filled(advice(f"--json and --out FILE.csv have {rest.total()} more ({tally}).")) if rest else "",
    )


def _table(title: str, result: Bifurcations, points: Sequence[Bifurcation]) -> str:
    timed = any(point.period for point in points)
    rows = [
        (
            *(number(value, 7) for value in tidied(result, point.parameters.values())),
            kind_name(point.kind),
            number(point.period, 4) if timed else "",
            change_at(result, point),
        )
        for point in points
    ]
    # Symmetry gives several points at one value.
    rows = [(*row[:-1], row[-1] + f" [{count} alike]" * (count > 1)) for row, count in Counter(rows).items()]
    return _titled(title, rows, (*result.ranges, "kind", "period" if timed else "", "what happens"))


def _cascade_row(first: Bifurcation, chain: Sequence[Bifurcation]) -> tuple[str]:
    [(name, start)] = first.parameters.items()
    values = ", ".join(number(point.parameters[name], 7) for point in chain)
    return (f"after {name} = {number(start, 7)} the period doubles again at {values}",)


def _branches(result: Bifurcations) -> str:
    branches, line = result.branches, len(result.ranges) == 1
    if not branches:
        return f"No {'branch of steady states or cycles' if line else 'curve of bifurcations'} was found."
    listed = [b for b in branches if len(branches) <= _FEW or is_main(result, b)]
    listed = sorted(listed, key=lambda b: (not b.stable.any(), len(b.absent))) if line else ranked(result)
    listed = listed[:_MOST_ROWS]
    header = ("", "stable" if line else "of an attractor", f"{_place_names(result)} from", "to", "")
    table = _titled("Branches:" if line else "Curves:", [_branch_row(result, b) for b in listed], header)
    rest = len(branches) - len(listed)
    return table + ("\n  " + advice(f"and {rest} more, in --json and --out FILE.csv") if rest else "")


def _branch_row(result: Bifurcations, branch: Branch) -> tuple[str, ...]:
    stretches = branch.stable[:-1] if len(branch.stable) > 1 else branch.stable
    never = "unknown" if branch.singular else "no"
    ends = sorted((0, -1), key=lambda row: branch.parameters[row, 0])
    return (
        branch_name(result, branch),
        "yes" if stretches.all() else "in part" if stretches.any() else never,
        *(_end(result, branch, row) for row in ends),
        _reach(result, branch) if len(result.ranges) == 1 else "",
    )


def _end(result: Bifurcations, branch: Branch, row: int) -> str:
    if point := connection_at(result, branch, row):
        return f"{_place(result, np.array(list(point.parameters.values())))} ({point.kind})"
    return f"{_place(result, branch.parameters[row])} ({end_name(branch.ends[row])})"


def _reach(result: Bifurcations, branch: Branch) -> str:
    """How far a branch goes beyond its ends before it turns back."""
    extremes = (_place(result, at) for at in (branch.parameters.min(axis=0), branch.parameters.max(axis=0)))
    ends = {_place(result, branch.parameters[row]) for row in (0, -1)}
    turns = [place for place in extremes if place not in ends]
    return f"turns at {' and '.join(turns)}" if turns else ""


def _titled(title: str, rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    return f"{title}\n{columns([header, *rows] if header else rows, '  ')}" if rows else ""


def _place(result: Bifurcations, values: Floats) -> str:
    numbers = ", ".join(number(value, 5) for value in tidied(result, values.tolist()))
    return numbers if len(values) == 1 else f"[{numbers}]"


def tidied(result: Bifurcations, values: Iterable[float]) -> Iterator[float]:
    """Without the rounding that would show a zero, or an end of the range at zero, as 1e-13."""
    for value, (start, end) in zip(values, result.ranges.values(), strict=True):
        yield 0.0 if start <= 0 <= end and abs(value) < _ROUNDING * (end - start) else value


def _place_names(result: Bifurcations) -> str:
    names = ", ".join(result.ranges)
    return names if len(result.ranges) == 1 else f"[{names}]"


def _count(result: Bifurcations, count: int) -> str:
    if len(result.ranges) > 1:
        return counted(count, "curve")
    return f"{count} {'branch' if count == 1 else 'branches'}"


def _filled(sentence: str) -> str:
    return textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
