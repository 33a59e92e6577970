"""The system of Ruoff, Stavridis and Kokkotas, which keeps rotation to first order."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from parstar.arrays import Complex, Real
from parstar.background import Star
from parstar.formulations.first_order.distributed import DistributedOperator
from parstar.formulations.first_order.fastest_rate import fastest_rate
from parstar.formulations.first_order.pulse import pulse
from parstar.formulations.first_order.smoothing import smoothed
from parstar.formulations.first_order.wave import incoming_wave
from parstar.formulations.interface import Exterior, Reading, State, StepLimits, WithEigenvalues
from parstar.formulations.pulse_shape import smoothing_time
from parstar.grid import place_grid
from parstar.harmonics import POLAR, Harmonic, chain
from parstar.operator.assembled import Unknowns, projection
from parstar.operator.coefficients import FIELDS, centre_parity
from parstar.operator.compiled import edge_sizes
from parstar.operator.diagnostics import Diagnostics
from parstar.operator.discretisation import Discretisation
from parstar.operator.layout import Fields
from parstar.operator.program_tables import regions
from parstar.operator.setup import discretise
from parstar.parallel.blocks import Block
from parstar.parallel.step_model import Workload
from parstar.parameters import Parameters

# An implicit step costs about this many explicit ones, per node of an element.
_IMPLICIT_COST = 0.45
# Of each value in a cell, measured on an explicit step. They hold for an implicit one too.
_REGION_COSTS = {"star": 0.93, "barotrope": 0.88, "flat": 0.71, "layer": 0.79, "cowling": 0.8}
_GHOST_COST = 0.06  # of copying and differentiating a cell once, in its explicit steps


class FirstOrder(WithEigenvalues):
    fields = FIELDS
    cuts_chains = True

    def __init__(self, discretisation: Discretisation) -> None:
        self.discretisation, self.diagnostics = discretisation, Diagnostics(discretisation)
        self.star, self.grid = discretisation.star, discretisation.grid
        self.layouts = discretisation.layouts
        self.radii = _each_radius_once(self.grid.r[: self.grid.inner_elements])

    @classmethod
    def least_points(cls, parameters: Parameters, star: Star, l_max: int) -> int:
        grid = parameters.grid
        return place_grid(star, l_max, grid.nodes, grid.refinement, exterior=False).r.size

    @classmethod
    def for_run(
        cls, parameters: Parameters, star: Star, l_max: int, exterior: Exterior, stiff: bool
    ) -> Self:
        return cls(discretise(parameters, star, l_max, *exterior, stiff=stiff))

    @cached_property
    def retarded_time_offset(self) -> float:  # type: ignore[override]
        mass, start = self.star.mass, self.grid.layer_radius
        tortoise = start + 2 * mass * np.log(start / (2 * mass) - 1)
        return float(tortoise - start**2 / (2 * mass) * np.log1p(-2 * mass / start))

    def initial_data(
        self, parameters: Parameters, excited: Harmonic, wanted: Collection[Harmonic]
    ) -> dict[Harmonic, Complex]:
        """They solve the four constraints through first order in Omega."""
        initial, discretisation = parameters.initial, self.discretisation
        reach = 1 if self.star.spin else 0
        linked = chain(excited, parameters.harmonics.l_max)
        touched = [harmonic for harmonic in linked if abs(harmonic.l - excited.l) <= reach]
        if set(touched).isdisjoint(wanted):
            return {}
        build = incoming_wave if initial.kind == "wave" else pulse
        beyond = ((0, self.grid.elements - self.grid.inner_elements), (0, 0))
        state = {}
        for harmonic, fields in build(initial, discretisation, excited, touched).items():
            whole = {name: np.pad(values, beyond) for name, values in fields.items()}
            compact = self.layouts[harmonic.parity].merge(whole)
            state[harmonic] = projection(discretisation, harmonic) @ compact
        time = smoothing_time(initial, self.star.radius)
        return smoothed(discretisation, state, time) if time else state

    def operator(
        self, harmonics: Sequence[Harmonic], blocks: Sequence[Block], comm: Any, threads: int = 1
    ) -> DistributedOperator:
        return DistributedOperator(self.discretisation, harmonics, blocks, comm, threads)

    def unknowns(self, harmonics: Sequence[Harmonic]) -> Unknowns:
        return Unknowns(self.discretisation, harmonics)

    def step_limits(self, harmonics: Sequence[Harmonic]) -> StepLimits:
        return StepLimits(
            fastest_rate(self.discretisation, max(harmonic.l for harmonic in harmonics)),
            abs(self.star.spin) * max(2, *(abs(harmonic.m) for harmonic in harmonics)),
            _IMPLICIT_COST * self.grid.nodes,
            20 + self.grid.nodes,  # the factors hold dense blocks, twice while they are built
        )

    def coupled(self, harmonic: Harmonic, harmonics: Sequence[Harmonic]) -> list[Harmonic]:
        near = map(harmonic.neighbour, (-1, 0, 1) if self.star.spin else (0,))
        return [other for other in near if other in harmonics]

    def cell_seconds(self, harmonics: Sequence[Harmonic], scheme: str) -> Real:
        seconds, moves = super().cell_seconds(harmonics, scheme), self._moves(harmonics)
        seconds = seconds * [_REGION_COSTS[region] for region in regions(self.discretisation)]
        if scheme == "implicit":  # whose sums of stages skip nothing
            return _IMPLICIT_COST * self.grid.nodes * seconds * np.where(moves, 1, 0.27)
        absorbing = np.array([[self.discretisation.absorbing_nodes(h.l)] for h in harmonics])
        absorbs = absorbing > self.grid.nodes * np.arange(self.grid.elements)
        return seconds * np.where(moves, 1 + 0.06 * absorbs, 0.01)

    def workload(self, harmonics: Sequence[Harmonic], scheme: str) -> Workload:
        work, moves = super().workload(harmonics, scheme), self._moves(harmonics)
        explicit, rims = self.cell_seconds(harmonics, "explicit"), self.discretisation.rim_layouts
        return replace(
            work,
            ghost_bytes=8 * np.array([rims[each.parity].sizes() for each in harmonics]) * moves,
            ghost_seconds=np.where(moves, _GHOST_COST * work.stages * explicit, 0.0),
            # The strips beside a cut between harmonics read every element's tables once more.
            uncached_ghosts=12.0 if scheme == "explicit" else 1.0,
            edge_bytes=8 * edge_sizes(self.discretisation, harmonics),
        )

    def energy_weights(self, harmonic: Harmonic, name: str) -> Real:
        weights, inside = np.zeros(self.grid.r.shape), slice(self.grid.star_elements)
        weights[inside] = self.discretisation.masses(name, inside)
        if self.fields[name].weight.is_tangential:
            return weights * harmonic.l * (harmonic.l + 1)
        # A wave's momentum has one more factor of 1/length.
        return weights / self.star.radius**2 if self.fields[name].momentum else weights

    def constraint_norms(self, state: State, harmonic: Harmonic) -> tuple[Real, Real]:
        return self.diagnostics.norms(state, harmonic)

    def snapshot(self, state: State, harmonic: Harmonic) -> Fields:
        found = self.diagnostics.paper_fields(state, harmonic)
        return {name: _each_radius_once(values) for name, values in found.items()}

    def waveform(self, harmonic: Harmonic) -> tuple[list[Reading], list[Reading]]:
        master = self.fields.waveforms[harmonic.parity]
        if self.discretisation.cowling or harmonic.l < master.least_l:
            return [], []
        element, last = self.grid.elements - 1, np.eye(self.grid.nodes)[-1]
        return [Reading(master.name, element, last)], [
            Reading(master.waveform_of, element, 2 * last)
        ]

    def probe(self, harmonic: Harmonic, r: float) -> list[Reading]:
        """H if polar, u3 if axial."""
        grid = self.grid

        def reading(name: str, factor: float) -> Reading:
            element, weights = grid.interpolation(r, centre_parity(name, harmonic.l))
            if not self.fields[name].weight.on_surface and element == grid.star_elements - 1:
                weights = weights @ grid.extended_to_edge(element)
            return Reading(name, element, factor * weights)

        if harmonic.parity == POLAR:
            return [reading("E", 1)]
        # u3 = exp(-2 nu) (w3 - r B)
        redshift = float(np.exp(-2 * self.star.profile(r).nu))
        metric = [] if self.discretisation.cowling else [reading("B", -r * redshift)]
        return [reading("w3", redshift), *metric]

    def _moves(self, harmonics: Sequence[Harmonic]) -> np.ndarray:
        """Whether a cell lies outside the frozen centre."""
        frozen = [self.discretisation.frozen_elements(l) for l, _, _ in harmonics]
        return np.arange(self.grid.elements) >= np.array(frozen)[:, None]


def _each_radius_once(values: np.ndarray) -> np.ndarray:
    """From [element, node]. A field that jumps on an edge is given on the inner side."""
    return np.append(values[0, 0], values[:, 1:])
