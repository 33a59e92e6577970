"""Typed access to the tables of terms that the build derived from the paper's equations."""

from functools import cache
from typing import Any

import numpy as np

from parstar.arrays import Real
from parstar.equations.declarations import FieldSet
from parstar.equations.term import Term
from parstar.harmonics import Harmonic, coupling
from parstar.operator.built import forms

FIELDS: FieldSet = forms.field_set()
_ODD = {each.name for each in FIELDS.evolved if each.is_odd}
_LEAST_L = {each.name: each.least_l for each in (*FIELDS.snapshot, *FIELDS.constraints)} | {
    each.name: each.least_l for each in FIELDS.evolved if not each.is_gauge_below
}


class Table:
    def __init__(self, title: str) -> None:
        entry = forms.TABLES[title]
        self.title = title
        self.targets: dict[str, list[str]] = entry["targets"]
        self.terms = {
            parity: [Term(*term) for term in terms] for parity, terms in entry["terms"].items()
        }
        self.operations: dict[str, list[tuple[str, str]]] = entry["operations"]
        self.outer: dict[str, int] = entry["outer"]
        self.radials = entry["radials"]
        rotational = {
            term.radial for terms in self.terms.values() for term in terms if term.rotational
        }
        self._radials_at_rest = [
            (lambda b: 0.0) if index in rotational else function
            for index, function in enumerate(self.radials)
        ]
        self._angulars = entry["angulars"]
        self._angular_of = {p: [term.angular for term in own] for p, own in self.terms.items()}
        self._least_l = {
            parity: np.array([_LEAST_L.get(term.target, 0) for term in own])
            for parity, own in self.terms.items()
        }

    def rim_fields(self, parity: str, has_buoyancy: bool) -> int:
        """How many of the first fields hold all that the neighbouring harmonics read."""
        read = {term.source for terms in self.terms.values() for term in terms if term.shift}
        read = {name for name in read if has_buoyancy or not FIELDS[name].needs_buoyancy}
        names = self.targets[parity]
        return max((1 + names.index(name) for name in read if name in names), default=0)

    def needed_radials(self, spin: float) -> list[Any]:
        """`radials`, with no work spent on those that vanish without rotation."""
        return self.radials if spin else self._radials_at_rest

    def factors(self, harmonic: Harmonic) -> Real:
        """The angular factor of each term; zero where its target has no meaning at this l."""
        l, m, parity = harmonic
        couplings = coupling(l, m), coupling(l + 1, m)
        values = np.array(self._angulars(l, m, *couplings, l == 0, 1 / l if l else 0.0), float)
        return np.where(l < self._least_l[parity], 0.0, values[self._angular_of[parity]])


@cache
def table(title: str) -> Table:
    return Table(title)


def centre_parity(name: str, l: int) -> int:
    """0 if the field is even in r, 1 if odd."""
    return (l + (name in _ODD)) % 2
