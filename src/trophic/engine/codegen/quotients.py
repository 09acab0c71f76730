"""Quotients that are finite although their parts are not, rewritten so that a computer can take them.

Two faults are mended. An exponential in a divisor overflows long before the quotient does, so each sum is
divided by its largest exponential. And a quotient like x/(1 - exp(-x)) is 0/0 at one point, so the common
zero is cancelled and a power series is used near it. Both are found by their form: other removable
singularities are left as they are written.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import ClassVar, NamedTuple

import sympy as sp

_STEEP = 20  # a lower power overflows only beyond 1e15
_SERIES_TERMS = 19  # well past the order of a step, so that its error estimate sees the true function


class Reduced(sp.Function):  # type: ignore[misc]
    """A function with a simple zero at 0, and that zero divided out. Within `reach` its `series` is exact."""

    reach: float
    series: ClassVar[list[float]]


class OverExpm1(Reduced):
    """x/(exp(x) - 1)."""

    reach = 0.5
    series: ClassVar = [1.0, -0.5] + [
        float(sp.bernoulli(k)) / math.factorial(k) for k in range(2, _SERIES_TERMS)
    ]


class SineOver(Reduced):
    """sin(x)/x."""

    reach = 0.5
    series: ClassVar = [(k % 2 == 0) * (-1) ** (k // 2) / math.factorial(k + 1) for k in range(_SERIES_TERMS)]


class Log1pOver(Reduced):
    """log(1 + x)/x."""

    reach = 0.1
    series: ClassVar = [(-1) ** k / (k + 1) for k in range(_SERIES_TERMS)]


class Growth(NamedTuple):
    """A term `factor * exp(exponent)`."""

    factor: sp.Expr
    exponent: sp.Expr


def as_growth(term: sp.Expr) -> Growth:
    """A power counts as an exponential if its exponent holds a quotient, and so has no bound."""
    factors, exponent = [], sp.S.Zero
    for part in sp.Mul.make_args(term):
        if part.func is sp.exp:
            exponent += part.args[0]
        elif part.is_Pow and not part.exp.is_number and (part.base.is_number or divisors(part.exp)):
            exponent += part.exp * sp.log(part.base)
        else:
            factors.append(part)
    return Growth(term if len(factors) == len(sp.Mul.make_args(term)) else sp.Mul(*factors), exponent)


def growths(total: sp.Expr) -> list[Growth]:
    """The terms of a sum, with its hyperbolic functions written out."""
    terms = []
    for term in sp.Add.make_args(total):
        calls = [part for part in sp.Mul.make_args(term) if part.func in (sp.cosh, sp.sinh)]
        if calls:
            [call, *_], half = calls, term / calls[0] / 2
            sign = 1 if call.func is sp.cosh else -1
            terms += [Growth(half, call.args[0]), Growth(sign * half, -call.args[0])]
        else:
            terms.append(as_growth(term))
    return terms


def divisors(formula: sp.Expr) -> list[sp.Expr]:
    """The sums that a formula divides by, anywhere in it."""
    found = [power.base for power in formula.atoms(sp.Pow) if power.exp.is_negative]
    return sorted((base for base in found if base.is_Add or base.func is sp.Max), key=sp.default_sort_key)


def as_expm1(total: sp.Expr) -> Growth | None:
    """The factor and exponent of a sum that is `factor * (exp(exponent) - 1)`."""
    if total.is_Add and len(total.args) == 2:
        for first, second in (total.args, total.args[::-1]):
            if (growth := as_growth(first)).exponent != 0 and growth.factor == -second:
                return growth
    return None


def ratio(one: sp.Expr, other: sp.Expr) -> sp.Expr | None:
    """`one / other`, if the two sums are proportional term by term, as 1 - m/n and n - m are."""
    below = {part for term in sp.Add.make_args(other) for part in sp.Mul.make_args(term) if part.is_Pow}
    common = sp.Mul(*(1 / part for part in below if part.exp.is_negative))
    for scale in (sp.S.One, common):
        terms = sp.Add.make_args(sp.Add(*(term * scale for term in sp.Add.make_args(other))))
        if len(terms) == len(sp.Add.make_args(one)):
            guesses = [sp.Add.make_args(one)[0] / term for term in terms] if one.is_Add else [sp.S.One]
            for guess in guesses:
                if sp.Add(*(guess * term for term in terms)) == one:
                    return guess * scale
    return None


def _vanishing(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """`x` and `factor / x`, for a factor that has a simple zero at x = 0."""
    if growth := as_expm1(factor):
        return growth.exponent, growth.factor / OverExpm1(growth.exponent)
    if factor.func is sp.sin:
        return factor.args[0], SineOver(factor.args[0])
    if factor.func is sp.log and factor.args[0].is_Add and factor.args[0].as_coeff_Add()[0] == 1:
        return factor.args[0] - 1, Log1pOver(factor.args[0] - 1)
    return None


def cancel_zeros(product: sp.Expr) -> sp.Expr:
    """The product, with each zero that is both above and below the line divided out."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    whole = [(base, power) for base, power in powers if power.is_Integer and not base.is_number]
    for base, power in whole:
        opposite = [other for other, other_power in whole if other_power * power < 0]
        if opposite and (found := _vanishing(base)):
            zero, rest = found
            for part in sp.Mul.make_args(zero):
                for other in opposite:
                    if (scale := ratio(other, part)) is not None:
                        cancelled = rest * (zero / part) * other / scale
                        return cancel_zeros(product / base**power * cancelled**power)
    return product


@lru_cache(maxsize=4096)
def _exponentials(factor: sp.Expr) -> frozenset[sp.Expr]:
    return frozenset(factor.atoms(sp.exp))


def logistic_power(product: sp.Expr) -> sp.Expr | None:
    """The exponential in a quotient like a*exp(x)/(b + exp(x)), if it is the only one."""
    powers = set[sp.Expr]().union(*map(_exponentials, sp.Mul.make_args(product)))
    if len(powers) != 1 or product.has(sp.cosh, sp.sinh):
        return None
    [power], stand_in = powers, sp.Dummy()
    quotient = product.xreplace({power: stand_in})
    sums = [part for part in quotient.atoms(sp.Add) if part.has(stand_in)]
    below = [part for part in sp.Mul.make_args(quotient) if part.is_Pow and part.exp.is_negative]
    cancels = any(term.as_coeff_Mul()[0].is_negative for part in sums for term in part.args)
    saturates = any(part.base in sums and part.exp >= -2 for part in below)
    return power if saturates and quotient.is_rational_function(stand_in) and not cancels else None


def steep_powers(
    rates: Sequence[sp.Expr], values: Mapping[sp.Symbol, float], signed: Sequence[sp.Symbol]
) -> tuple[sp.Expr, ...]:
    """The high powers of densities and positive parameters, in rates that divide by one, as Hill's does."""

    def is_steep(power: sp.Expr) -> bool:
        factors = [factor.as_base_exp()[0].xreplace(values) for factor in sp.Mul.make_args(power.base)]
        positive = all(x not in signed if x.is_Symbol else x.is_number and x > 0 for x in factors)
        return bool(
            positive and (exponent := power.exp.xreplace(values)).is_number and abs(exponent) >= _STEEP
        )

    hills = [rate for rate in rates if any(any(map(is_steep, d.atoms(sp.Pow))) for d in divisors(rate))]
    found = {power for rate in hills for power in rate.atoms(sp.Pow) if is_steep(power)}
    return tuple(sorted(found, key=sp.default_sort_key))


@lru_cache(maxsize=4096)  # every link of a predator asks about the same sum
def can_overflow(total: sp.Expr) -> bool:
    """Whether a sum has an exponential among its terms. 1 - exp(-x) does not count: it saturates."""
    terms = growths(total)
    saturating = (growth := as_expm1(total)) and all(
        term.as_coeff_Mul()[0].is_negative and term.is_polynomial()
        for term in sp.Add.make_args(growth.exponent)
    )
    return len(terms) > 1 and any(not term.exponent.is_number for term in terms) and not saturating
