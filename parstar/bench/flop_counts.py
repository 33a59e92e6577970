"""The useful flops and compulsory bytes of an explicit step, from the tables of terms.

Work that the kernel does to no purpose earns nothing: padding, the frozen nodes near the centre,
and terms that vanish for this star or harmonic.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from parstar.arrays import Integer
from parstar.harmonics import Harmonic
from parstar.operator.discretisation import Discretisation, Zone
from parstar.operator.element_tables import PARITIES, mirrored_counts
from parstar.operator.program_tables import term_flops

STAGES = 4
_MULTIPLY_ADD = 4  # flops for a real number times a complex one, added to a sum
_PASSES_OVER_STATE = 2  # a step reads it and writes it


def useful_flops(discretisation: Discretisation, harmonics: Sequence[Harmonic]) -> dict[str, int]:
    """The flops of one step, by what they are for."""
    flops: Counter[str] = Counter()
    for harmonic in harmonics:
        for zone in discretisation.zones:
            nodes = _moving_nodes(discretisation, zone, harmonic)
            for purpose, count in _per_node(discretisation, zone, harmonic, harmonics).items():
                flops[purpose] += STAGES * int((count * nodes).sum())
    return dict(flops)


def flops_done(discretisation: Discretisation, harmonics: Sequence[Harmonic], parts: int) -> int:
    """Fewer than the useful ones, through short programs and mirrored matrices."""
    grid, useful = discretisation.grid, useful_flops(discretisation, harmonics)
    done, mirrored = useful["matrices"] + useful["update"], mirrored_counts(discretisation)
    # Half of the products, less the sums that fold the field and unfold the result.
    saved = _MULTIPLY_ADD * grid.nodes // 2 - 4
    for harmonic in harmonics:
        zones, parity = discretisation.zones, harmonic.parity
        nodes = np.concatenate([_moving_nodes(discretisation, zone, harmonic) for zone in zones])
        halved = mirrored[:, PARITIES.index(parity), harmonic.l % 2]
        done += STAGES * int((term_flops(discretisation, harmonic, parts) - saved * halved) @ nodes)
    return done


def compulsory_bytes(discretisation: Discretisation, harmonics: Sequence[Harmonic]) -> int:
    """What a step must move if the results of its stages stay in the cache."""
    values = sum(
        len(zone.table.targets[harmonic.parity])
        * int(_moving_nodes(discretisation, zone, harmonic).sum())
        for harmonic in harmonics
        for zone in discretisation.zones
    )
    radials = sum(np.count_nonzero(zone.radials) for zone in discretisation.zones)
    return 16 * _PASSES_OVER_STATE * values + 8 * radials


def _moving_nodes(discretisation: Discretisation, zone: Zone, harmonic: Harmonic) -> Integer:
    """For each element of the zone, its nodes that are not held at zero."""
    grid = discretisation.grid
    up_to_edge = grid.nodes * (1 + np.arange(grid.elements)[zone.elements])
    return np.clip(up_to_edge - discretisation.frozen_nodes(harmonic.l), 0, grid.nodes)


def _per_node(
    discretisation: Discretisation, zone: Zone, harmonic: Harmonic, harmonics: Sequence[Harmonic]
) -> dict[str, Integer | int]:
    """Flops of one stage at a node, for each element of the zone."""
    table, parity = zone.table, harmonic.parity
    is_present = zone.radials.any(axis=2)
    is_linked = {shift: harmonic.neighbour(shift) in harmonics for shift in (-1, 0, 1)}
    # Terms that multiply the same field in the same sum share one coefficient.
    summands: dict[tuple[object, ...], Integer] = {}
    for term, factor in zip(table.terms[parity], table.factors(harmonic), strict=True):
        if factor and is_linked[term.shift]:
            key = (term.target, term.in_flux, term.source, term.order, term.shift, term.imaginary)
            summands[key] = summands.get(key, 0) + is_present[term.radial].astype(np.int64)
    terms = np.array(list(summands.values()))
    products = np.count_nonzero(terms, axis=0)
    matrices = sum(
        discretisation.matrices(kind, name, zone.elements, harmonic.l)
        .any(axis=(1, 2))
        .astype(np.int64)
        for kind, name in table.operations[parity]
    )
    return {
        "matrices": _MULTIPLY_ADD * discretisation.grid.nodes * matrices,
        "products": _MULTIPLY_ADD * products,
        "coefficients": 2 * terms.sum(axis=0) - products,
        "update": _MULTIPLY_ADD * len(table.targets[parity]),
    }
