"""What the kernel computes at a node: sums of coefficients times operands.

A short program is made for one region of the grid and one choice of parts, and holds for l >= 2.
A plain one is the table of a zone, term by term, and serves every other case.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from parstar.harmonics import AXIAL, POLAR

from .algebra import Lam, tidy
from .fields import FIELDS
from .forms import Field, Form, Monomial, as_form, total
from .hyperboloidal import boost, tilt
from .separation import expression
from .shortcuts import Piece, depends_on_l, pieces_of, products_of, shortened
from .term import FORCING, ROTATIONAL, STILL, part_of
from .term_tables import PASSIVE_FIELDS, Table, index_in

# Those that the two schemes ask for.
SHORT_PARTS = (STILL | ROTATIONAL | FORCING, STILL | FORCING, ROTATIONAL, FORCING)
_GROWTH = {"r": 1, "stretch": 2, "boost": 2, "omega": -3, "omega1": -4, "nu1": -2, "relaxation": -1}


class Product(NamedTuple):
    """sign x (i if imaginary) x operand x a sum of (radial, angular) pairs, where None is 1."""

    operand: Field
    imaginary: bool
    sign: int
    factors: tuple[tuple[int | None, int | None], ...]


@dataclass
class Program:
    name: str
    zone: str
    parts: int | None  # None in a plain one
    sums: dict[str, dict[str, list[Product]]]  # by parity; rate_X, flux_X, and those they share
    outer: dict[str, int]  # the radial in front of each flux's derivative
    radials: list[str]
    angulars: dict[str, list[str]]  # by parity
    at_rest: tuple[str, ...] = ()  # fields that nothing in this region reads or changes

    def flops(self, parity: str) -> int:
        """At a node, in the sums alone."""
        flops = 0
        for products in self.sums[parity].values():
            for product in products:
                multiplications = sum(None not in pair for pair in product.factors)
                is_unit = product.factors == ((None, None),)
                flops += (2 if is_unit else 4) + multiplications + len(product.factors) - 1
        return flops


class _Region(NamedTuple):
    zone: str
    values: dict[str, int]  # of the symbols that are constant there
    is_allowed: Callable[[Form], bool] = bool


def _is_finite_at_infinity(radial: Form) -> bool:
    return all(sum(term.power(s) * n for s, n in _GROWTH.items()) <= 0 for term, _ in radial)


# operator/program_tables.py decides which of these an element lies in.
REGIONS = {
    "star": _Region("star", {}),
    "barotrope": _Region("star", {"buoyancy": 0, "stratified": 0}),
    "flat": _Region("vacuum", {"stretch": 1, "tilt": 0, "boost": 1, "at_infinity": 0}),
    "layer": _Region("vacuum", {}, _is_finite_at_infinity),
    "cowling": _Region("cowling", {}),
}


def all_programs(zones: dict[str, Table]) -> list[Program]:
    plain = [_plain(title, title, table) for title, table in zones.items()]
    # A neighbouring rank does not send these where they vanish, so they must not be read.
    unread = [each.name for each in FIELDS.evolved if each.needs_buoyancy]
    plain.append(_plain("barotrope", "star", zones["star"], unread))
    return plain + [
        _short(f"{name}_{parts}", region, zones[region.zone], parts)
        for name, region in REGIONS.items()
        for parts in SHORT_PARTS
    ]


def region_sums(region: _Region, table: Table, parity: str, parts: int) -> dict[str, Form]:
    """The rates and fluxes of one parity, with only the terms that are left in a region."""
    sums = {}
    for name in table.targets[parity]:

        def is_chosen(term: Monomial, target: str = name) -> bool:
            assert term.field
            return bool(parts & part_of(target, term.field.name, term.spin_order, PASSIVE_FIELDS))

        source, flux, _ = table.system[name]
        sums[f"rate_{name}"] = _within(region, tidy(source).where(is_chosen))
        if flux := _within(region, tidy(flux).where(is_chosen)):
            sums[f"flux_{name}"] = flux
    return sums


def _within(region: _Region, form: Form) -> Form:
    form = form.with_symbol("l_is_zero", 0).with_symbol("inverse_Lam", 1 / Lam)
    for name, value in region.values.items():
        form = form.with_symbol(name, value)
    # boost is 1/(1 - tilt^2), by which many terms of the layer cancel.
    powers = form.by_power("tilt").items()
    return total(rest * (1 - 1 / boost) ** (n // 2) * tilt ** (n % 2) for n, rest in powers)


def _plain(region: str, zone: str, table: Table, unread: Container[str] = ()) -> Program:
    """Each term has its own angular factor."""
    sums: dict[str, dict[str, list[Product]]] = {}
    for parity, terms in table.terms.items():
        sums[parity] = own = {f"rate_{name}": list[Product]() for name in table.targets[parity]}
        rows = sorted(
            (f"{'flux' if t.in_flux else 'rate'}_{t.target}", Field(t.source, t.order, t.shift),
             t.imaginary, t.radial, index)
            for index, t in enumerate(terms) if not (t.shift and t.source in unread)
        )  # fmt: skip
        for (name, operand, imaginary), same in groupby(rows, lambda row: row[:3]):
            factors = tuple(row[3:] for row in same)
            own.setdefault(name, []).append(Product(operand, imaginary, 1, factors))
    return Program(f"plain_{region}", zone, None, sums, table.outer, [], {})


def _short(name: str, region: _Region, table: Table, parts: int) -> Program:
    grouped = {
        parity: {
            title: products_of(pieces_of(form))
            for title, form in shortened(
                region_sums(region, table, parity, parts), region.is_allowed
            ).items()
        }
        for parity in (POLAR, AXIAL)
    }
    radials, angulars = _Radials(), {parity: list[str]() for parity in grouped}
    # Those that stand alone need their numbers. The others can then leave theirs to the angulars.
    for sums in grouped.values():
        for same in (same for products in sums.values() for each in products for same in each):
            if same[0].depends_on_r and not depends_on_l(same):
                radials.equal(same[0].radial)
    numbered = {
        parity: {
            title: [_product(shapes, radials, angulars[parity]) for shapes in products]
            for title, products in sums.items()
        }
        for parity, sums in grouped.items()
    }
    outer = {
        target: radials.index(_within(region, table.system[target].outer))
        for target in table.outer
        if any(f"flux_{target}" in sums for sums in grouped.values())
    }
    read = {p.operand.name for sums in numbered.values() for own in sums.values() for p in own}
    at_rest = tuple(
        each.name
        for each in FIELDS.evolved
        if each.name not in read
        and ((each.needs_buoyancy and "buoyancy" in region.values) or each.waveform_of)
        and not numbered[each.parity].get(f"rate_{each.name}")
        and parts & STILL
    )
    sources = list(map(expression, radials.forms))
    return Program(name, region.zone, parts, numbered, outer, sources, angulars, at_rest)


class _Radials:
    """As few as can be, since they must stay in the first-level cache."""

    def __init__(self) -> None:
        self.forms: list[Form] = []

    def index(self, form: Form) -> int:
        if all(known.terms != form.terms for known in self.forms):
            self.forms.append(form)
        return [known.terms for known in self.forms].index(form.terms)

    def equal(self, form: Form) -> tuple[int, int]:
        """The index of the form or of its negative, and the sign."""
        sign = 1 if max(form)[1] > 0 else -1
        return self.index(sign * form), sign

    def proportional(self, form: Form) -> int:
        for index, known in enumerate(self.forms):
            if (known * _ratio(form, known)).terms == form.terms:
                return index
        return self.index(form)


def _ratio(form: Form, other: Form) -> Form:
    return Form([(Monomial(None), max(form)[1] / max(other)[1])])


def _product(shapes: list[list[Piece]], radials: _Radials, angulars: list[str]) -> Product:
    first, sign, factors = shapes[0][0], 1, list[tuple[int | None, int | None]]()
    # One that needs no multiplication goes first, and sets the sign.
    for same in sorted(shapes, key=lambda same: (depends_on_l(same), same[0].depends_on_r)):
        radial, is_signed = None, not factors and not depends_on_l(same)
        if is_signed and same[0].depends_on_r:
            radial, sign = radials.equal(same[0].radial)
        elif is_signed and same[0].is_unit:
            sign = int(max(same[0].radial)[1])
        elif same[0].depends_on_r:
            radial = radials.proportional(same[0].radial)
        scale = as_form(1) if radial is None else radials.forms[radial]
        angular = total(sign * _ratio(p.radial, scale) * p.angular for p in same)
        source = expression(angular.with_symbol("I", 1))
        factors.append((radial, None if source == "1" else index_in(angulars, source)))
    return Product(first.operand, first.is_imaginary, sign, tuple(factors))
