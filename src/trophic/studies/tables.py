"""Figures side by side: on what part of each does each regime exist?"""

from collections.abc import Mapping

from trophic.studies.claim_entries import REGIMES
from trophic.studies.evidence import Evidence
from trophic.studies.long_run import Reader
from trophic.studies.plan import LongRun, Scope, TablePlan
from trophic.studies.results import Table
from trophic.studies.ruling import Tally, tally
from trophic.studies.wording import ranges

_NOTE = (
    "Each regime has the part of the range on which some attractor with all species has it. "
    "Rival attractors can make a row add up to more than the whole."
)


def tabulate(plan: TablePlan, evidence: Mapping[Scope, Evidence]) -> Table:
    noisy = any(scope.model.noise for scope in plan.rows.values())
    regimes = (*REGIMES, "stochastic") if noisy else REGIMES
    return Table(
        name=plan.name,
        caption=plan.caption,
        columns=("figure", "range", *regimes, "no coexistence", "undecided"),
        rows=tuple(
            (name, ranges(scope), *_shares(scope, evidence[scope], regimes, plan.slow))
            for name, scope in plan.rows.items()
        ),
        remarks=(_NOTE, *plan.remarks),
    )


def _shares(scope: Scope, evidence: Evidence, regimes: tuple[str, ...], slow: bool) -> list[float]:
    rows = evidence.cells.inside(scope)
    evidence.seek_attractors(rows.tolist())

    def count(test: LongRun) -> Tally:
        reader = Reader.of(test, scope.model)
        findings = [reader.finding(evidence.outcomes(row)) for row in rows.tolist()]
        return tally(findings, evidence.cells.weights(rows).tolist())

    none = count(LongRun(never=True))
    return [*(count(LongRun(regimes=(regime,), slow=slow)).share for regime in regimes), *none[:2]]
