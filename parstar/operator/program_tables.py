"""Which generated program each cell of a block runs, and the functions of r and l that it reads.

equations/programs.py writes the programs, and kernel/kernel.h describes the tables.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parstar.arrays import Integer, Real
from parstar.equations.term import part_of
from parstar.harmonics import POLAR, Harmonic, coupling
from parstar.operator.built import forms
from parstar.operator.coefficients import FIELDS, Table
from parstar.operator.discretisation import Discretisation
from parstar.operator.medium import Symbols
from parstar.operator.storage import Pool

_LEAST_SHORT_L = 2
_PASSIVE = {each.name for each in FIELDS.evolved if each.is_passive}
_NUMBERS = {name: number for number, name in enumerate(forms.PROGRAMS)}


class ProgramTables(NamedTuple):
    elements: Integer  # the start of their rows, with one more for the end
    is_plain: Integer  # for each harmonic
    radials: Real
    factors: Real


def regions(discretisation: Discretisation) -> list[str]:
    """Of each element."""
    grid, inner = discretisation.grid, discretisation.zones[0].table.title
    is_stratified = discretisation.medium.is_stratified
    inside = [inner if each or discretisation.cowling else "barotrope" for each in is_stratified]
    outer_edges = grid.edges[grid.star_elements + 1 :]
    return inside + ["flat" if edge <= grid.layer_radius else "layer" for edge in outer_edges]


def term_flops(discretisation: Discretisation, harmonic: Harmonic, parts: int) -> Integer:
    """Those of the program that each element runs, at one node."""
    is_plain = harmonic.l < _LEAST_SHORT_L
    names = [
        _plain_name(each) if is_plain else f"{each}_{parts}" for each in regions(discretisation)
    ]
    return np.array([forms.PROGRAMS[name]["flops"][harmonic.parity] for name in names])


def program_tables(
    discretisation: Discretisation, harmonics: Sequence[Harmonic], elements: range, parts: int
) -> ProgramTables:
    by_element = regions(discretisation)[elements.start : elements.stop]
    zones = {name: discretisation.zone_of(e) for name, e in zip(by_element, elements, strict=True)}
    has_short = all(f"{region}_{parts}" in _NUMBERS for region in zones)
    is_plain = np.array([not has_short or h.l < _LEAST_SHORT_L for h in harmonics], np.int64)

    medium, padded = discretisation.medium, discretisation.layouts[POLAR].padded
    short = {}
    for region, zone in zones.items() if has_short else ():
        functions = [forms.FUNCTIONS[k] for k in forms.PROGRAMS[f"{region}_{parts}"]["radials"]]
        evaluate = medium.inside if zone is discretisation.zones[0] else medium.outside
        short[region] = evaluate(functions) if functions else zone.radials[:0]

    rows, pool = np.zeros((len(elements) + 1, 5), np.int64), Pool()
    for row, region, e in zip(rows, by_element, elements, strict=False):
        zone = zones[region]
        plain = _NUMBERS[_plain_name(region)]
        row[:3] = list(zones).index(region), _NUMBERS.get(f"{region}_{parts}", plain), plain
        for kind, values in enumerate((short.get(region), zone.radials)):
            if values is not None and kind in is_plain:
                row[3 + kind] = pool.add(values[:, e - zone.elements.start], (len(values), padded))

    found = {
        (h, column): _plain_factors(zone.table, harmonics[h], parts)
        for column, zone in enumerate(zones.values())
        for h in np.flatnonzero(is_plain).tolist()
    }
    for column, region in enumerate(short):
        for parity, angulars in forms.PROGRAMS[f"{region}_{parts}"]["angulars"].items():
            own = [
                h for h, each in enumerate(harmonics) if each.parity == parity and not is_plain[h]
            ]
            values = _short_factors(angulars, [harmonics[h] for h in own])
            found |= {(h, column): row for h, row in zip(own, values, strict=True)}
    factors = np.zeros((len(harmonics), len(zones), max([1, *map(len, found.values())])))
    for place, values in found.items():
        factors[place][: len(values)] = values
    return ProgramTables(rows, is_plain, pool.packed(), factors)


def _plain_name(region: str) -> str:
    return "plain_vacuum" if region in ("flat", "layer") else f"plain_{region}"


def _plain_factors(table: Table, harmonic: Harmonic, parts: int) -> Real:
    """Zero for the terms of other parts."""
    terms = table.terms[harmonic.parity]
    chosen = [bool(parts & part_of(t.target, t.source, t.rotational, _PASSIVE)) for t in terms]
    return table.factors(harmonic) * chosen


def _short_factors(angulars: list[int], harmonics: Sequence[Harmonic]) -> Real:
    """As [harmonic, factor]."""
    l, m = np.array([each[:2] for each in harmonics], float).reshape(-1, 2).T
    couplings = {"Q_below": coupling(l, m), "Q_above": coupling(l + 1, m)}
    symbols = Symbols(l=l, m=m, Lam=l * (l + 1), **couplings)
    values = np.zeros((len(harmonics), len(angulars)))
    for column, function in enumerate(angulars):
        values[:, column] = forms.FUNCTIONS[function](symbols)
    return values
