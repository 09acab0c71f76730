"""What every command does with its result: print it as text, JSON or LaTeX, and write the `--out` files."""

import sys
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import trophic
from trophic.cli.figure_options import asked_figure_options
from trophic.cli.rescue import failure, rescue, write_each
from trophic.look import checked_look, flag
from trophic.views.destinations import FIGURE_FORMATS, RESULT_FORMATS, checked_destination, format_of


class Output:
    """Where a verb's result goes. Made before the work starts, so that a bad path costs no waiting."""

    def __init__(
        self,
        as_json: bool,
        paths: Sequence[str] | None = None,
        *,
        formats: Sequence[str] = RESULT_FORMATS,
        source: str | None = None,
        layer: str | None = None,
        latex: bool = False,
        report: bool = False,
        also_read: Sequence[str] = (),
        own: Mapping[str, object] | None = None,
    ) -> None:
        """No path may be the `source`, or one that is `also_read`. `own` are options of this one figure."""
        if as_json and latex:
            raise trophic.InputError(
                "Choose one of --json and --latex. For both, add --out FILE.tex to --json."
            )
        self._as_json = as_json
        self._latex = latex
        self._paths = [checked_destination(path, formats) for path in paths or ()]
        self.figure_options = {
            name: x for name, x in {"layer": layer, **(own or {})}.items() if x
        } | asked_figure_options()
        self._source = source
        checked_look(self.figure_options)
        if self.figure_options and not (self.has_figure or report):
            given = " ".join(_words(self.figure_options)[0])
            example = "report" if "png" not in formats else "map.png" if layer else "figure.png"
            raise trophic.InputError(f"{given} is for a figure. Add one, such as --out {example}.")
        for name in filter(None, (source, *also_read)):
            if Path(name).resolve() in (path.resolve() for path in self._paths):
                raise trophic.InputError(f"--out would overwrite the input '{name}'. Choose another name.")

    @property
    def has_figure(self) -> bool:
        return any(format_of(path) in FIGURE_FORMATS for path in self._paths)

    @property
    def has_whole_result(self) -> bool:
        return any(format_of(path) == "nc" for path in self._paths)

    @property
    def has_latex(self) -> bool:
        return self._latex or any(format_of(path) == "tex" for path in self._paths)

    def deliver(self, result: object, **figure_options: object) -> None:
        from trophic.views.records import json_pieces
        from trophic.views.text import to_text

        view = trophic.to_latex if self._latex else to_text
        try:
            sys.stdout.writelines(json_pieces(result) if self._as_json else [view(result)])
            print(flush=True)
        finally:  # The files are still wanted when a pager has closed the pipe.
            self._write(result, self.figure_options | figure_options)

    def _write(self, result: object, figure_options: Mapping[str, object]) -> None:
        def write(path: Path) -> Path:
            trophic.save(result, path, **(figure_options if format_of(path) in FIGURE_FORMATS else {}))
            return path

        if not (failures := write_each(self._paths, write)):
            return
        saved = [path for path in self._paths if format_of(path) == "nc" and path not in failures]
        if self._source and (format_of(source := Path(self._source)) == "nc" or source.is_dir()):
            saved.append(source)  # `load` has read it from there.
        advice = rescue(result, failures, saved, [*chain(*_words(self.figure_options))])
        if (beneath := figure_options.get("sweep")) is not None:
            advice += ["That leaves out the sweep beneath the branches, which follows.", *rescue(beneath)]
        raise failure(failures, advice)


def _words(options: Mapping[str, object]) -> list[list[str]]:
    """Each option as it was typed."""
    return [[flag(name)] if value is True else [flag(name), str(value)] for name, value in options.items()]
