"""Split every coefficient into a function of r times a function of (l, m)."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import sympy

from .algebra import tidy
from .forms import ANGULAR_SYMBOLS, RADIAL_SYMBOLS, SYMBOLS, Field, Form

_Powers = tuple[int, ...]


class Product(NamedTuple):
    """(i if imaginary) x radial x angular x field. Both factors are Python expressions."""

    field: Field
    imaginary: bool
    rotational: bool
    radial: str
    angular: str


def separate(form: Form) -> list[Product]:
    """The fewest products that sum to `form`."""
    return [
        product
        for key, coefficient in tidy(form).coefficients().items()
        for rotational in (False, True)
        for product in _separate(
            key,
            rotational,
            coefficient.where(lambda term, n=rotational: term.spin_order == n),  # type: ignore[misc]
        )
    ]


def expression(form: Form) -> str:
    """Python source for a form without fields, in which b[name, power] stands for the symbols."""
    return _source([(term.powers, number) for term, number in form])


def _separate(key: Field, rotational: bool, coefficient: Form) -> list[Product]:
    if not coefficient:
        return []
    cut = len(RADIAL_SYMBOLS)
    (imaginary,) = {bool(term.power("I")) for term, _ in coefficient}
    entries = {(term.powers[:cut], term.powers[cut:]): number for term, number in coefficient}
    radials = sorted({radial for radial, _ in entries})
    angulars = sorted({angular for _, angular in entries}, reverse=True)
    table = [[entries.get((radial, angular), 0) for angular in angulars] for radial in radials]
    # A rank factorisation: table = its pivot columns x its reduced rows.
    reduced, pivots = sympy.Matrix(table).rref(simplify=False)
    products = []
    for row, pivot in enumerate(pivots):
        column = [
            (radial, Fraction(line[pivot])) for radial, line in zip(radials, table, strict=True)
        ]
        scale = next(number for _, number in column if number)
        radial = _source([(powers, number / scale) for powers, number in column if number])
        angular = _angular(tuple(zip(angulars, reduced.row(row) * scale, strict=True)))
        products.append(Product(key, imaginary, rotational, radial, angular))
    return products


def _source(terms: list[tuple[_Powers, Fraction]]) -> str:
    def factors(powers: _Powers) -> list[str]:
        named = zip(SYMBOLS, powers, strict=False)
        return [f"b[{name!r}, {power}]" for name, power in named if power]

    return " + ".join(
        " * ".join([f"({number})"] * (number != 1) + factors(powers)) or "1"
        for powers, number in sorted(terms)
    )


@cache
def _angular(terms: tuple[tuple[_Powers, sympy.Rational], ...]) -> str:
    l = sympy.Symbol("l")
    special = {
        "I": 1,
        "Lam": l * (l + 1),
        "inverse_Lam": sympy.Symbol("inverse_l") / (l + 1),
    }  # the factor i is kept apart
    bases = [special.get(name, sympy.Symbol(name)) for name in ANGULAR_SYMBOLS]
    value = sum(
        number * sympy.prod(base**power for base, power in zip(bases, powers, strict=True))
        for powers, number in terms
    )
    numerator, denominator = sympy.fraction(sympy.factor(value))
    if denominator.subs(l, 0) == 0:
        # At l = 0 the numerator vanishes too, with m or Q_below.
        return f"({numerator}) * inverse_l / ({denominator / l})"
    return f"({numerator}) / ({denominator})"
