"""A scene is what the user has chosen: a model, its values, and the ranges of the diagram and the map.

It is immutable, and each edit gives a new one. It lists the requests that would show it, with coarse drafts
of the sweeps before the full ones, so that something appears at once and then sharpens.
"""

import os
import tempfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import trophic
from trophic.dynamics.settings import positive
from trophic.errors import InputError
from trophic.explorer.request import Request, Values
from trophic.explorer.viewpoint import Viewpoint
from trophic.model import Assignments, Axis, Model, ModelLike, Vary, format_formula, parse_axes
from trophic.model.formats.plain import format_plain
from trophic.model.formats.plain.drafts import Draft
from trophic.model.formula.parsing import parse_number
from trophic.model.loading import typed_text

UNSAVED = "model.toml"  # what commands call a model that has no file
TYPED = "typed.txt"  # and one from the editor

_SAMPLES = 6001  # as many as a browser redraws while a slider moves
_COUNTS = ((1, 40), (2, 12), (1, 400), (2, 30), (2, 60))  # of each sweep in turn: axes, values on each
_COUNTS_WITH_NOISE = ((1, 10), (2, 5), (1, 40), (2, 12))  # a point takes a hundred times longer


@dataclass(frozen=True)
class Scene:
    """`model` is the `original` with the user's values. The diagram has the first of the map's `axes`."""

    source: str
    original: Model
    model: Model
    axes: tuple[Axis, ...]
    until: float | None = None
    viewpoint: Viewpoint = Viewpoint()  # noqa: RUF009 (it is immutable)
    text: str = ""
    """The `original` as the user typed it, if it was typed."""

    @classmethod
    def of(
        cls, source: ModelLike, vary: Vary | None = None, set: Assignments = None, init: Assignments = None
    ) -> Self:
        original = trophic.show(source)
        model = original.with_values(set, init)
        given = parse_axes(model, vary)
        if any(axis.values for axis in given):
            raise InputError("--vary: the explorer takes ranges, as in K=1:5. For an array, use sweep.")
        if len(given) > 2:
            raise InputError(
                "--vary: the explorer takes one range for its diagram, and a second for its map."
            )
        name = UNSAVED if isinstance(source, Model) else os.path.expanduser(source)  # noqa: PTH111
        return cls(name, original, model, _two_axes(model, given), text=typed_text(source))

    @classmethod
    def typed(cls, draft: Draft, before: "Scene | None", kept: Collection[str]) -> Self:
        """The names in `kept` stay where their sliders were `before`, and keep their axes."""
        scene = cls(TYPED, draft.model, draft.model, _two_axes(draft.model, ()), text=draft.text)
        if not before:
            return scene
        values = {**before.model.parameters, **before.model._start()}
        moved = {name: value for name in kept if isinstance(value := values.get(name), float)}
        with suppress(InputError):  # The new equations may rule those values out.
            scene = scene.moved(moved)
        axes = [
            axis if axis.name in kept else usual_axis(scene.model, axis.name)
            for axis in before.axes
            if axis.name in scene.model.parameters
        ]
        viewpoint = before.viewpoint if before.model.species == scene.model.species else Viewpoint()
        return replace(scene, axes=_two_axes(scene.model, axes), until=before.until, viewpoint=viewpoint)

    @classmethod
    def uploaded(cls, filename: str, content: bytes) -> Self:
        """A browser gives a file's name and content, but not its folder."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "upload" + "".join(Path(filename).suffixes[-2:]))
            path.write_bytes(content)
            try:
                return replace(cls.of(path), source=filename)
            except InputError as error:
                raise InputError(str(error).replace(str(path), filename)) from None

    @property
    def values(self) -> dict[str, float]:
        return {**self.model.parameters, **self.model.initial}

    def as_text(self) -> str:
        """For the editor, with the present values."""
        if self.model.pulses:
            return "# A model with pulses cannot be typed here. Edit its file, or type another model."
        if not self.text:
            try:
                return format_plain(self.model)
            except InputError as error:
                return f"# {error}"
        return self.text if self.model == self.original else Draft.of(self.text).text_for(self.model)

    def moved(self, values: Mapping[str, float | str]) -> Self:
        """With other values of parameters or starts."""
        numbers = {name: parse_number(value, name) for name, value in values.items()}
        start = {name: numbers.pop(name) for name in self.model.species if name in numbers}
        return replace(self, model=self.model.with_values(numbers, start))

    def started_at(self, point: Mapping[str, float]) -> Self:
        """With the start at a point of the phase plane, where the orbit from the last start stays."""
        viewpoint, start = self.viewpoint.clicked(self.model, point)
        return replace(self.moved(start), viewpoint=viewpoint)

    def along(self, place: int, name: str) -> Self:
        """With another parameter on an axis. The axes swap if the other one has it."""
        if any(axis.name == name for axis in self.axes):
            return self if self.axes[place].name == name else replace(self, axes=self.axes[::-1])
        return self._with_axis(place, usual_axis(self.model, name))

    def between(self, place: int, start: str, end: str, log: bool = False) -> Self:
        [axis] = parse_axes(self.model, f"{self.axes[place].name}={start}:{end}{':log' * log}")
        return self._with_axis(place, axis)

    def lasting(self, until: str) -> Self:
        return replace(self, until=positive(parse_number(until, "until"), "until") if until.strip() else None)

    def requests(self) -> list[Request]:
        """The most urgent first. The last one for each panel is the one that is not a draft."""
        counts = _COUNTS_WITH_NOISE if self.model.noise else _COUNTS
        sweeps = [self._sweep(axes, count) for axes, count in counts if axes <= len(self.axes)]
        finals = {request.panel: request for request in sweeps}.values()
        sweeps = [replace(request, draft=request not in finals) for request in sweeps]
        run = replace(self._request("simulate"), until=self.until, samples=_SAMPLES)
        phase = replace(self._request("phase"), options=self.viewpoint.options(self.model))
        if not (self.viewpoint.maxima or self.viewpoint.section):  # which are of the long run
            phase = replace(phase, until=self.until)
        # With few species the phase plane is what the user watches, and with more the diagram.
        pictures = [phase, *sweeps[:1]] if len(self.model.species) <= 2 else [*sweeps[:1], phase]
        return [self._request("classify"), run, *pictures, *sweeps[1:]]

    def downloads(self) -> dict[str, Request]:
        """The sharpest request of each panel, and the equilibria, which have no panel of their own."""
        return {request.panel: request for request in (*self.requests(), self._request("equilibria"))}

    def _with_axis(self, place: int, axis: Axis) -> Self:
        return replace(self, axes=(*self.axes[:place], axis, *self.axes[place + 1 :]))

    def _sweep(self, axes: int, count: int) -> Request:
        return self._request("sweep", tuple(replace(axis, count=count) for axis in self.axes[:axes]))

    def _request(self, verb: str, vary: tuple[Axis, ...] = ()) -> Request:
        """What is varied is not set, so that moving along a diagram leaves its request the same."""
        varied = {axis.name for axis in vary} & self.original.parameters.keys()
        changes = _changes(_settings(self.original), _settings(self.model))
        kept = tuple((name, value) for name, value in changes if name not in varied)
        start = _changes(self.original._start(), self.model._start())
        return Request(verb, self.source, self.original, kept, start, vary)


def usual_axis(model: Model, name: str) -> Axis:
    """The range keeps clear of zero, where many models are undefined."""
    value = model.parameters[name]
    start, end = sorted((value / 4, 2 * value)) if value else (0.0, 1.0)
    return Axis(name, start, end)


def _two_axes(model: Model, given: Sequence[Axis]) -> tuple[Axis, ...]:
    others = [usual_axis(model, name) for name in model.parameters if all(name != a.name for a in given)]
    return (*given, *others)[:2]


def _settings(model: Model) -> dict[str, float | str]:
    return {**model.parameters, **{name: format_formula(tie) for name, tie in model.ties.items()}}


def _changes(before: Mapping[str, float | str], after: Mapping[str, float | str]) -> Values:
    return tuple((name, value) for name, value in after.items() if value != before[name])
