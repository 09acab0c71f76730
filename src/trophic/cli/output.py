"""Handing a result to its views."""

import sys
from collections.abc import Sequence
from pathlib import Path

import trophic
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
    ) -> None:
        if as_json and latex:
            raise trophic.InputError(
                "Choose one of --json and --latex. For both, add --out FILE.tex to --json."
            )
        self._as_json = as_json
        self._latex = latex
        self._paths = [checked_destination(path, formats) for path in paths or ()]
        self._options = {"layer": layer} if layer else {}
        if layer and not self.has_figure:
            raise trophic.InputError(f"--layer {layer} is for a figure. Add one, such as --out map.png.")
        if source and Path(source).resolve() in (path.resolve() for path in self._paths):
            raise trophic.InputError(f"--out would overwrite the input '{source}'. Choose another name.")

    @property
    def has_figure(self) -> bool:
        return any(format_of(path) in FIGURE_FORMATS for path in self._paths)

    def deliver(self, result: object, **figure_options: object) -> None:
        from trophic.views.records import json_pieces
        from trophic.views.text import to_text

        options = {**self._options, **figure_options}
        view = trophic.to_latex if self._latex else to_text
        try:
            sys.stdout.writelines(json_pieces(result) if self._as_json else [view(result)])
            print(flush=True)
        finally:  # The files are still wanted when a pager has closed the pipe.
            for path in self._paths:
                trophic.save(result, path, **(options if format_of(path) in FIGURE_FORMATS else {}))
                print(f"Wrote {path}", file=sys.stderr)
