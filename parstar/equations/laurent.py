"""Exact division of forms that hold no field, and what is needed to compare them quickly."""

import random
from fractions import Fraction
from functools import cache

from .forms import SYMBOLS, Form, Monomial

PRIME = 2**61 - 31  # -1 has a square root modulo it
# These never vanish on a grid for l >= 2, so they may be divided by.
_NEVER_ZERO = ("pi", "r", "en", "el", "stretch", "boost", "Lam")
_MAY_VANISH = [index for index, name in enumerate(SYMBOLS) if name not in _NEVER_ZERO]
_I = SYMBOLS.index("I")
_IMAGINARY_UNIT = next(
    root for base in range(2, 50) if (root := pow(base, PRIME // 4, PRIME)) ** 2 % PRIME != 1
)


def fingerprint(form: Form, point: int = 0) -> int:
    """The value at a fixed, arbitrary point. Forms that differ almost never share it."""
    values = (_residue(number) * _value(term.powers, point) for term, number in form)
    return sum(values) % PRIME


@cache
def inverse(residue: int) -> int:
    return pow(residue, -1, PRIME)


def common_factor(form: Form) -> Form:
    """The product of the lowest powers of each symbol."""
    lowest = tuple(map(min, zip(*(term.powers for term, _ in form), strict=True)))
    return Form([(Monomial(None, lowest), Fraction(1))])


def quotient(dividend: Form, divisor: Form) -> Form | None:
    """None unless it is a form too, with no pole on a grid. The divisor is real or one term."""
    leading, scale = max(divisor, key=lambda entry: entry[0].powers)
    found = Form()
    for _ in range(2 * len(dividend.terms)):
        term, number = max(dividend, key=lambda entry: entry[0].powers)
        powers = [a - b for a, b in zip(term.powers, leading.powers, strict=True)]
        if powers[_I] < 0:
            powers[_I], number = 1, -number
        if any(powers[index] < 0 for index in _MAY_VANISH):
            return None
        step = Form([(Monomial(None, tuple(powers)), number / scale)])
        product = step * divisor
        if len(product.terms) < len(divisor.terms):  # it went past the first order in Omega
            return None
        found, dividend = found + step, dividend - product
        if not dividend:
            return found
    return None


@cache
def _residue(number: Fraction) -> int:
    return number.numerator * inverse(number.denominator) % PRIME


@cache
def _value(powers: tuple[int, ...], point: int) -> int:
    value = 1
    for base, power in zip(_point(point), powers, strict=True):
        if power:
            value = value * pow(base, power, PRIME) % PRIME
    return value


@cache
def _point(index: int) -> list[int]:
    generator = random.Random(index)
    return [_IMAGINARY_UNIT if name == "I" else generator.randrange(2, PRIME) for name in SYMBOLS]
