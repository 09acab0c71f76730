"""Where a file's variables start, and the history that its delays look back on.

In XPPAUT `init x=1` sets only the start, and leaves the history at zero. `x(0)=...` sets the history to that
formula in t, and the start to the number with which the formula begins.
"""

import math
from collections.abc import Callable, Collection

from trophic.errors import suggestion
from trophic.model.formats.xpp.declarations import Declaration, Declarations, Setting
from trophic.model.formula.vocabulary import TIME, evaluate
from trophic.model.inference import own_values
from trophic.model.model import Model


def start_of(file: Declarations, delayed: Collection[str]) -> dict[str, float]:
    """Zero unless the file says otherwise. Of two values the later counts."""
    start = {item.name: 0.0 for item in file.of_kind("species")}
    for name, setting in _by_variable(file, file.starts):
        start[name] = setting.leading() if name in delayed and setting in file.pasts else setting.value()
    return start


def history_of(
    file: Declarations, delayed: Collection[str], translate: Callable[[Declaration], str]
) -> dict[str, str]:
    """For each `delayed` variable whose history is not simply its start."""
    start, pasts = start_of(file, delayed), dict(_by_variable(file, file.pasts))
    history, lines = {}, {item.name: item.line for item in file.of_kind("species")}
    for name in (name for name in start if name in delayed):
        past = pasts.get(name, Setting(name, "0", lines[name]))
        if not past.is_number or past.value() != start[name]:
            history[name] = translate(Declaration("history", name, past.text, past.line))
    return history


def refuse_misread_starts(file: Declarations, model: Model) -> None:
    """Whoever writes x(0)=exp(t) hardly means the start of 0 that XPPAUT takes from it."""
    for name, setting in dict(_by_variable(file, file.starts)).items():
        if not setting.is_number:
            meant = float(evaluate(model.history[name], own_values(model) | {TIME: 0.0}))
            if not math.isclose(meant, read := model.initial[name]):
                raise setting.line.quoting(
                    f"this history ends at {meant:g}, but XPPAUT would start {name} at {read:g}. "
                    f"Say which you mean on a later line, as in init {name}={meant:g}."
                )


def _by_variable(file: Declarations, settings: list[Setting]) -> list[tuple[str, Setting]]:
    species = {key: item.name for key, item in file.names.items() if item.kind == "species"}
    for setting in (setting for setting in settings if setting.name.lower() not in species):
        if any(item.name.lower() == setting.name.lower() for item in file.of_kind("wiener")):
            raise setting.line.quoting(
                f"the wiener '{setting.name}' is drawn at each step. Remove its start."
            )
        cause = f"'{setting.name}' has a starting value but no differential equation."
        raise setting.line.quoting(f"{cause} {suggestion(setting.name, species.values())}")
    return [(species[setting.name.lower()], setting) for setting in settings]
