"""The equations on a grid, as the pieces from which each form of the operator is put together.

A rate is computed element by element, with fluxes differentiated in the weak sense. The two copies
of a continuous field on an edge are then replaced by their mass-weighted mean. Together that is a
Galerkin method, in which the fluid's own waves conserve their energy exactly.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from parstar.arrays import Integer, Real
from parstar.background import Star
from parstar.equations.declarations import Weight
from parstar.grid import Grid
from parstar.grid.basis import Basis
from parstar.grid.damping import damping_matrix
from parstar.harmonics import AXIAL, POLAR, Harmonic
from parstar.operator import frozen_centre
from parstar.operator.built import forms
from parstar.operator.coefficients import FIELDS, Table, centre_parity, table
from parstar.operator.layout import Layout, starts_of
from parstar.operator.medium import Medium

_DAMPING_RATE = 10.0  # of the shortest wave, in c/R
_CENTRAL_DAMPING = 60.0  # in free-fall rates
_ABSORPTION_RATE = 1.0  # in c/R
_rim_fields = cache(Table.rim_fields)


@dataclass(frozen=True)
class Zone:
    """Consecutive elements that share their equations."""

    table: Table
    elements: slice
    radials: Real  # [function, element, node]

    def within(self, elements: range) -> "Zone | None":
        first = self.elements.start
        start, stop = max(first, elements.start), min(self.elements.stop, elements.stop)
        part = Zone(self.table, slice(start, stop), self.radials[:, start - first : stop - first])
        return part if start < stop else None


class Joins(NamedTuple):
    """Both unknowns of a pair become the weighted sum of the two. Sorted by `element`."""

    element: Integer  # the outer of the elements concerned
    unknowns: Integer  # [pair, 2], in the compact order
    weights: Real  # [pair, 2]


class Discretisation:
    def __init__(
        self,
        star: Star,
        grid: Grid,
        *,
        cowling: bool = False,
        dissipation: float = 1.0,
        stiff: bool = True,
    ) -> None:
        """An explicit scheme needs `stiff` = False, which damps the constraints less strongly."""
        self.star, self.grid, self.cowling = star, grid, cowling
        self.dissipation = dissipation
        self.absorption_rate = dissipation * _ABSORPTION_RATE / star.radius
        self.medium = Medium(star, grid, stiff)
        inner = table("cowling" if cowling else "star")
        self.zones = [
            Zone(
                inner,
                slice(0, grid.star_elements),
                self.medium.inside(inner.needed_radials(star.spin)),
            )
        ]
        if not cowling:
            outer = table("vacuum")
            elements = slice(grid.star_elements, grid.elements)
            self.zones.append(
                Zone(outer, elements, self.medium.outside(outer.needed_radials(star.spin)))
            )
        self.layouts = {
            parity: Layout(
                [self.zone_of(e).table.targets[parity] for e in range(grid.elements)], grid.nodes
            )
            for parity in (POLAR, AXIAL)
        }
        (self._mass_flux,) = self.medium.inside([forms.mass_flux])
        self._matrices: dict[Hashable, Real] = {}

    def starts(self, harmonics: Sequence[Harmonic], elements: range | None = None) -> Integer:
        return starts_of([self.layouts[harmonic.parity] for harmonic in harmonics], elements)

    def zone_of(self, element: int) -> Zone:
        return self.zones[element >= self.grid.star_elements]

    def matrix(self, kind: str, name: str, element: int, l: int) -> Real:
        """What an element applies to a field ("derivative", "damping") or to its "flux".

        Equal matrices are one object, so the kernel keeps one copy in its cache.
        """
        parity = centre_parity(name, l) if element == 0 else 0
        key = (kind, _share_of(kind, name, self.zone_of(element).table), element, parity)
        if key not in self._matrices:
            self._matrices[key] = self._build_matrix(kind, name, element, parity)
        return self._matrices[key]

    def matrices(self, kind: str, name: str, elements: slice, l: int) -> Real:
        """`matrix` for consecutive elements of one zone. The result must not be changed."""
        chosen = range(self.grid.elements)[elements]
        parity = centre_parity(name, l) if chosen.start == 0 else 0
        key = (kind, _share_of(kind, name, self.zone_of(chosen.start).table), chosen, parity)
        if key not in self._matrices:
            self._matrices[key] = np.array([self.matrix(kind, name, e, l) for e in chosen])
        return self._matrices[key]

    def frozen_nodes(self, l: int) -> int:
        return frozen_centre.frozen_nodes(self.star, self.grid, l)

    def frozen_elements(self, l: int) -> int:
        """Those that are frozen on every node."""
        return self.frozen_nodes(l) // self.grid.nodes

    def absorbing_nodes(self, l: int) -> int:
        return frozen_centre.absorbing_nodes(self.star, self.grid, l)

    def absorption(self, l: int) -> Real:
        """The rate at which every field decays, as [element, node]."""
        nodes = np.arange(self.grid.r.size).reshape(self.grid.r.shape)
        return self.absorption_rate * (nodes < self.absorbing_nodes(l))

    def frozen_unknowns(self, harmonic: Harmonic) -> np.ndarray:
        """True for the unknowns on frozen nodes, and for those joined to them."""
        layout, pairs = self.layouts[harmonic.parity], self.joins[harmonic.parity].unknowns
        nodes = np.arange(self.grid.r.size).reshape(self.grid.r.shape) < self.frozen_nodes(
            harmonic.l
        )
        frozen = nodes.repeat(np.diff(layout.first_rows), axis=0).ravel()
        frozen[pairs[:, 1]] |= frozen[pairs[:, 0]]
        return frozen

    def masses(self, name: str, element: int | slice) -> Real:
        """The weight of each node in the energy of a field."""
        weights, densities = self.grid.weights[element], self._energy_densities.get(name)
        return weights if densities is None else weights * densities[element]

    @cached_property
    def rim_layouts(self) -> dict[str, Layout]:
        """What a rank sends of a harmonic to the rank that holds the next."""
        layouts, is_stratified = {}, self.medium.is_stratified
        for parity, whole in self.layouts.items():
            kept = []
            for e, names in enumerate(whole.fields_by_element):
                has_buoyancy = self.cowling or bool(is_stratified[e : e + 1].any())
                kept.append(names[: _rim_fields(self.zone_of(e).table, parity, has_buoyancy)])
            layouts[parity] = Layout(kept, self.grid.nodes)
        return layouts

    @cached_property
    def joins(self) -> dict[str, Joins]:
        return {parity: self._joins(layout) for parity, layout in self.layouts.items()}

    @cached_property
    def _energy_densities(self) -> dict[str, Real]:
        """Inside the star, for the fields whose weight is not 1."""
        by_weight = dict(
            zip(
                forms.ENERGY_DENSITIES,
                self.medium.inside(list(forms.ENERGY_DENSITIES.values())),
                strict=True,
            )
        )
        weighted = [each for each in FIELDS.evolved if each.weight.name in by_weight]
        for each in weighted:
            if not each.weight.on_surface:
                by_weight[each.weight.name][-1, -1] = 0
        return {each.name: by_weight[each.weight.name] for each in weighted}

    def _build_matrix(self, kind: str, name: str, element: int, parity: int) -> Real:
        grid = self.grid
        if kind == "derivative":
            matrix = grid.derivative(element, parity)
            if name != forms.MASS_FLUX_FIELD:
                return matrix
            # The weak divergence is blind to the highest polynomial, so this must be too.
            return matrix @ grid.basis(element, parity).without_highest() * self._mass_flux[element]
        if kind == "flux":
            zone, matrix = self.zone_of(element), grid.weak_derivative(element, 1 - parity)
            if name not in zone.table.outer:  # only a source has this flux
                return matrix
            outer = zone.radials[zone.table.outer[name], element - zone.elements.start]
            return outer[:, None] * matrix
        basis = grid.basis(element, parity)
        if name in self._energy_densities:
            shape = damping_matrix(basis, self.masses(name, element))
        else:
            shape = _unweighted_damping(basis)
        return self.dissipation * self._damping_rate(FIELDS[name].weight, element) * shape

    def _damping_rate(self, weight: Weight, element: int) -> float:
        b = self.medium.interior
        # The elements around a far orbit are wider than the star, and their waves slower.
        rates = [_DAMPING_RATE / max(self.star.radius, self.grid.half_widths[element])]
        if element == 0:
            # Sound and metric waves trapped at the first node drive each other through gravity.
            rates.append(_CENTRAL_DAMPING * np.sqrt(4 * np.pi * b["h", 1][0, 0]))
        if weight.feels_buoyancy:
            # Gravity can outweigh buoyancy in the shortest wave; damping must outrun both.
            squares = b["buoyancy", 1] * b["nu1", 2] / b["h", 1]
            rates.append(3 * np.sqrt(np.abs(squares[element]).max()))
        return float(max(rates))

    def _joins(self, layout: Layout) -> Joins:
        nodes, found = self.grid.nodes, []
        for element, names in enumerate(layout.fields_by_element):
            for name in names:
                first = layout.row(element, name) * nodes
                if element and FIELDS[name].is_continuous:
                    inner = layout.row(element - 1, name) * nodes + nodes - 1
                    pair = np.array(
                        [self.masses(name, element - 1)[-1], self.masses(name, element)[0]]
                    )
                    found.append((element, (inner, first), pair / pair.sum()))
                elif element == self.grid.star_elements - 1 and not FIELDS[name].weight.on_surface:
                    found.append((element, (first + nodes - 1,) * 2, np.zeros(2)))
        return Joins(*map(np.array, zip(*found, strict=True)))


@cache
def _unweighted_damping(basis: Basis) -> Real:
    """It is the same on elements of every width."""
    return damping_matrix(basis, basis.weights)


def _share_of(kind: str, name: str, equations: Table) -> Hashable:
    """Fields for which this is equal have the same matrix of a kind, away from the centre."""
    if kind == "derivative":
        return name == forms.MASS_FLUX_FIELD
    return equations.outer.get(name) if kind == "flux" else FIELDS[name].weight.name
