"""Formulas and tables as LaTeX. They need amsmath and no more, so that MathJax reads the formulas too."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import NamedTuple

import sympy as sp
from sympy.printing.latex import LatexPrinter

from trophic.model import TIME, Model, format_formula, symbol
from trophic.model.noise import terms_by_species
from trophic.views import dispatch
from trophic.views.symbols import math_name
from trophic.views.tex_letters import escaped, in_ascii
from trophic.views.wording import WIDTH, number


def to_latex(result: object) -> str:
    """Formulas or a table as LaTeX, to paste into a document. The same as ``result.to_latex()``.

    Parameters
    ----------
    result : Model, Scaling, Bounds, Equilibria, Bifurcations or Sweep
        What `show` or `equilibria` returned, for its formulas. Bifurcations give a table of their points,
        and a sweep along one parameter a table of its intervals.

    Returns
    -------
    str
        Plain ASCII, which needs no package but amsmath.

    Examples
    --------
    >>> "begin{aligned}" in trophic.to_latex(trophic.show("hastings-powell"))
    True
    """
    return in_ascii(dispatch.latex(result))


def latex_text(text: str) -> str:
    """A user's words, on one line, with nothing in them that LaTeX would act on."""
    return escaped(" ".join(text.split()))


def latex_name(name: str) -> str:
    return math_name(name) or f"\\text{{{latex_text(name)}}}"


def latex_formula(expr: sp.Basic, species: Iterable[str] = ()) -> str:
    """A formula, an inequality or a matrix, without the delimiters of mathematics.

    In a product, `species` and time come after the parameters.
    """
    variables = {x: _Variable(x.name, real=True) for x in (TIME, *map(symbol, species))}
    return str(_LatexPrinter().doprint(expr.xreplace(variables)))


def latex_number(value: float, digits: int = 12) -> str:
    return latex_digits(number(value, digits))


def latex_digits(printed: str) -> str:
    """A number as Python prints it."""
    digits, _, power = printed.partition("e")
    return f"{digits} \\times 10^{{{int(power)}}}" if power else digits


def inline(mathematics: str) -> str:
    return f"\\({mathematics}\\)"


class Column(NamedTuple):
    """Of a table. The `title` and `cells` are LaTeX. Sentences need a `width`, as a share of the line."""

    title: str
    cells: Sequence[str]
    align: str = "l"
    width: float | None = None

    @classmethod
    def of_numbers(cls, title: str, values: Iterable[float | None], digits: int = 6) -> "Column":
        return cls(title, ["" if x is None else inline(latex_number(x, digits)) for x in values], "r")

    @classmethod
    def of_text(cls, title: str, texts: Iterable[str], width: float | None = None) -> "Column":
        return cls(title, list(map(latex_text, texts)), width=width)


def latex_table(columns: Sequence[Column], remarks: Iterable[str] = ()) -> str:
    """A `tabular`, to go in the author's own float. Plain `remarks` come first, as comments.

    A column that is empty in every row is left out.
    """
    kept = [column for column in columns if any(column.cells) or not column.cells]
    layout = "".join(f"p{{{c.width:g}\\linewidth}}" if c.width else c.align for c in kept)
    cells = ([("\\raggedright " if c.width else "") + cell for cell in (c.title, *c.cells)] for c in kept)
    # After \raggedright, the usual double backslash would only break the line within its cell.
    header, *rows = (" & ".join(row) + " \\tabularnewline" for row in zip(*cells, strict=True))
    comments = (f"% {line}" for remark in remarks for line in textwrap.wrap(remark, WIDTH))
    body = ["\\hline", header, "\\hline", *rows, "\\hline"]
    return "\n".join([*comments, f"\\begin{{tabular}}{{{layout}}}", *body, "\\end{tabular}"])


def equation_sides(model: Model) -> Iterator[tuple[str, str]]:
    """The LaTeX of both sides of each equation, pulse and definition."""
    noise = terms_by_species(model)
    for name, formula in model.equations.items():
        x = latex_name(name)
        if model.noise:
            yield f"d{x}", _differentials([(formula, "t"), *noise.get(name, ())], model.species)
        else:
            yield (
                f"{x}(t+1)" if model.is_map else f"\\frac{{d{x}}}{{dt}}",
                latex_formula(formula, model.species),
            )
    definitions = ((latex_name(name), formula) for name, formula in model.definitions.items())
    for left, right in (*_pulse_sides(model), *definitions):
        yield left, latex_formula(right, model.species)


def _differentials(terms: Iterable[tuple[sp.Expr, str]], species: Sequence[str]) -> str:
    """As in f dt + g dW, for the pairs (f, "t") and (g, "W")."""

    def term(factor: sp.Expr, of: str) -> str:
        text = latex_formula(factor, species)
        return (f"\\left({text}\\right)" if factor.is_Add else text) + f" \\, d{latex_name(of)}"

    return " + ".join(starmap(term, terms)).replace(" + -", " -")


def latex_equations(model: Model) -> str:
    """The equations and definitions as an `aligned` block, to go between delimiters of mathematics."""
    return aligned(f"{left} &= {right}" for left, right in equation_sides(model))


def _pulse_sides(model: Model) -> Iterator[tuple[str, sp.Expr]]:
    """For each change that a pulse makes, the LaTeX of "x just after its k-th time", and the new value."""
    turn = sp.Symbol(next((name for name in "knj" if name not in model._homes), "turn"))
    for pulse in model._written_pulses:
        time = latex_formula(sp.factor(pulse.first + turn * pulse.every) + sp.nsimplify(model.t0))
        for x, new in pulse.changes:
            yield f"{latex_name(x.name)}^{{+}}\\left({time}\\right)", new


def definition_rows(formulas: Mapping[str, sp.Expr], species: Sequence[str] = ()) -> list[str]:
    return [f"{latex_name(name)} &= {latex_formula(formula, species)}" for name, formula in formulas.items()]


def aligned(rows: Iterable[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def displayed(mathematics: str) -> str:
    return f"\\[\n{mathematics}\n\\]"


class _Variable(sp.Symbol):  # type: ignore[misc]
    """SymPy orders factors by the name of their class first, which puts these after plain symbols."""


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return latex_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        """Gains before losses, and a constant first, as in 1 + b x."""
        terms = sorted(
            expr.as_ordered_terms(), key=lambda term: (term.could_extract_minus_sign(), not term.is_number)
        )
        return str(super()._print_Add(sp.Add(*terms, evaluate=False), order="none"))

    def _print_Mul(self, expr: sp.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        if coefficient.is_Rational and coefficient.q > 2 and "." in format_formula(coefficient):
            factors = self._print(rest)
            return f"{self._print(coefficient)} " + (f"\\left({factors}\\right)" if rest.is_Add else factors)
        return str(super()._print_Mul(expr))

    def _print_Rational(self, expr: sp.Expr) -> str:
        return (
            latex_number(float(expr)) if "." in format_formula(expr) else str(super()._print_Rational(expr))
        )

    def _print_Heaviside(self, expr: sp.Expr, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return f"\\operatorname{{heav}}{power}\\left({self._print(expr.args[0])}\\right)"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        # A bare e could be taken for a parameter.
        return f"\\exp\\left({self._print(expr.args[0])}\\right)" + (f"^{{{exp}}}" if exp else "")
