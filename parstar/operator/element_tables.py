"""What the kernel needs of a block's elements. kernel/kernel.h describes the tables."""

from typing import NamedTuple

import numpy as np

from parstar.arrays import Integer, Real
from parstar.harmonics import AXIAL, POLAR
from parstar.operator.coefficients import centre_parity
from parstar.operator.discretisation import Discretisation
from parstar.operator.storage import Pool

PARITIES = (POLAR, AXIAL)
_DENSE, _SYMMETRIC, _ANTISYMMETRIC, _ZERO = 0, 1, 2, 4
_MIRRORED_NODES = 16
_ROUND_OFF = 1e-13


class ElementTables(NamedTuple):
    elements: Integer  # their rows, from `start` on
    joins: Integer
    join_weights: Real
    operations: Integer
    matrices: Real


def element_tables(discretisation: Discretisation, elements: range) -> ElementTables:
    layouts = [discretisation.layouts[parity] for parity in PARITIES]
    padded, edges = layouts[0].padded, np.arange(elements.start, elements.stop + 1)
    table = np.zeros((len(edges), 10), np.int64)
    offsets, weights, count = [], [], 0
    for index, (parity, layout) in enumerate(zip(PARITIES, layouts, strict=True)):
        joins, starts = discretisation.joins[parity], layout.first_rows * 2 * padded
        is_hold = joins.unknowns[:, 0] == joins.unknowns[:, 1]
        places = 2 * joins.element + is_hold
        order = np.argsort(places, kind="stable")
        table[:, index] = starts[edges] - starts[elements.start]
        rim_starts = discretisation.rim_layouts[parity].first_rows[edges] * 2 * padded
        table[:, 2 + index] = rim_starts - rim_starts[0]
        table[:, 4 + index :: 2] = count + np.searchsorted(
            places[order], 2 * edges[:, None] + range(3)
        )
        owners = np.column_stack([joins.element - 1 + is_hold, joins.element])
        offsets.append((layout.real_positions(joins.unknowns) - starts[owners])[order])
        weights.append(joins.weights[order])
        count += len(order)
    joined = np.concatenate(offsets), np.concatenate(weights)
    return ElementTables(table, *joined, *_operations(discretisation, elements))


def mirrored_counts(discretisation: Discretisation) -> Integer:
    """How many matrices are applied at half the cost, as [element, parity, l is odd]."""
    operations, _ = _operations(discretisation, range(discretisation.grid.elements))
    return np.count_nonzero(operations & (_SYMMETRIC | _ANTISYMMETRIC), axis=-1)


def _operations(discretisation: Discretisation, elements: range) -> tuple[Integer, Real]:
    zones, padded = discretisation.zones, discretisation.layouts[POLAR].padded
    most = max(len(found) for zone in zones for found in zone.table.operations.values())
    operations = np.zeros((len(elements), 2, 2, most), np.int64)
    pool = Pool()
    for own, e in zip(operations, elements, strict=True):
        needed, known = discretisation.zone_of(e).table.operations, dict[object, int]()
        for parity, l_is_odd in np.ndindex(2, 2):
            for slot, (kind, name) in enumerate(needed[PARITIES[parity]]):
                # The factor in front of a flux is a term's, so that the matrix stays mirrored.
                flux_parity = 1 - centre_parity(name, l_is_odd) * (e == 0)
                matrix = None if kind == "flux" else discretisation.matrix(kind, name, e, l_is_odd)
                key = ("flux", flux_parity) if matrix is None else id(matrix)
                if key not in known:
                    if matrix is None:
                        matrix = discretisation.grid.weak_derivative(e, flux_parity)
                    known[key] = _stored(matrix, pool, padded)
                own[parity, l_is_odd, slot] = known[key]
    return operations, pool.packed()


def _stored(matrix: Real, pool: Pool, padded: int) -> int:
    """Its offset, plus its form."""
    size, half = np.abs(matrix).max(), _MIRRORED_NODES // 2
    if not size:
        return _ZERO
    for form, sign in ((_SYMMETRIC, 1), (_ANTISYMMETRIC, -1)) * (len(matrix) == _MIRRORED_NODES):
        mirrored = sign * matrix[::-1, ::-1]
        if np.abs(matrix - mirrored).max() < _ROUND_OFF * size:
            upper = (matrix + mirrored)[:half] / 2
            near, far = upper[:, :half], upper[:, : half - 1 : -1]
            folded = np.stack([_in_pairs(near + far), _in_pairs(near - far)]) / 2
            return pool.add(folded, folded.shape) + form
    whole = np.pad(matrix, (0, padded - len(matrix)))
    stored = _in_pairs(whole) if padded == _MIRRORED_NODES else whole.T
    return pool.add(stored, stored.shape) + _DENSE


def _in_pairs(matrix: Real) -> Real:
    """As [pair of columns, own or swapped row, lane]; kernel/matrices.h says why."""
    lanes = np.arange(len(matrix))
    columns = lanes[::2, None, None] + lanes % 2
    return matrix[np.array([lanes, lanes ^ 1]), columns]
