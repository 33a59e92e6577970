"""Solves (1 - step A) x = b, where A is the stiff part of the operator: STILL and FORCING.

A is block triangular. Its active fields see only themselves, and so do its passive ones once the
active ones are known. Each of those two systems is real and couples no harmonics.

Each edge between elements gets unknowns of its own: x - b for the fields that are joined there.
Elements then see only their edges, and are eliminated field by field. That keeps the factors
small, and reading them is where the time of a solve goes.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from parstar.arrays import Real
from parstar.equations.term import FORCING
from parstar.harmonics import Harmonic
from parstar.operator.assembled import element_blocks, projection
from parstar.operator.built import kernel
from parstar.operator.coefficients import FIELDS
from parstar.operator.compiled import CompiledOperator
from parstar.operator.discretisation import Discretisation
from parstar.operator.elimination import Elimination, Group
from parstar.operator.layout import LANES
from parstar.operator.solve_tables import EDGE_SIZE, Across, Row, RowSolve, alone, table_row
from parstar.operator.storage import Pool, aligned_zeros

_BATCH_BYTES = 1e6  # of factors, which stay in the cache from one sweep to the next
_FACTORS_PER_STATE = {False: 10, True: 3}  # roughly, for the active and for the passive fields
Stage = Callable[[Real, Real | None, float, Real, int], None]
_Blocks = dict[tuple[str, str], Real]


class BlockSolver:
    """`stage` is the operator's own, unless its neighbours are on other ranks.

    `across` solves for the edges that the block shares with other ranks.
    """

    def __init__(
        self,
        operator: CompiledOperator,
        step: float,
        stage: Stage | None = None,
        across: Across | None = None,
    ) -> None:
        self.step, self._stage = step, stage or operator.stage
        self._active = _Factors(operator, step, False, across)
        zones = operator.discretisation.zones
        names = {name for zone in zones for own in zone.table.targets.values() for name in own}
        has_passive = any(FIELDS[name].is_passive for name in names)
        self._passive = _Factors(operator, step, True, across) if has_passive else None

    def solve(self, out: Real, right: Real) -> None:
        """`right` is used up."""
        self._active.solve(out, right)
        if self._passive:
            self._stage(right, right, self.step, out, FORCING)
            self._passive.solve(out, right)


class _Factors:
    """The products of each harmonic's solve, as kernel/kernel.h describes them."""

    def __init__(
        self, operator: CompiledOperator, step: float, passive: bool, across: Across | None
    ) -> None:
        count, elements = len(operator.harmonics), operator.elements
        # Low and high harmonics in turn, so that each batch loads the ranks of a row evenly.
        order = sorted(range(count), key=lambda k: min(k, count - 1 - k) if across else k)
        matrices, sweeps = Pool(), []
        shared = np.zeros((count, 2, LANES, 2, LANES))
        for index, block in zip(order, shared, strict=True):
            harmonic = operator.harmonics[index]
            system, ends = _eliminated(operator.discretisation, harmonic, elements, step, passive)
            sweeps += [_table([table_row(p, matrices) for p in own]) for own in system.products()]
            for (i, row), (j, column) in product(enumerate(ends), repeat=2):
                block[i, : row.size, j, : column.size] = system.remaining(row, column)

        self._threads, self._schedule, messages = operator.threads, alone(count), None
        if across:
            row_solve = RowSolve(across, shared.reshape(count, 2 * LANES, -1), len(elements))
            for k in range(count):
                sent, solved = map(_table, row_solve.rows(k, matrices))
                sweeps[2 * k] = np.vstack([sweeps[2 * k], sent])
                sweeps[2 * k + 1] = np.vstack([solved, sweeps[2 * k + 1]])
            state_bytes = 8 * operator.discretisation.starts(operator.harmonics)[-1] / across.ranks
            batch = round(_BATCH_BYTES * count / (_FACTORS_PER_STATE[passive] * state_bytes))
            self._schedule, messages = (
                row_solve.schedule(max(batch, 1) * self._threads),
                row_solve.parts,
            )
        edges = aligned_zeros(count, (len(elements) + 1) * EDGE_SIZE)
        self._tables = kernel.make_factors(
            operator.size, edges.shape[1], np.array(operator.starts[order], np.int64),
            np.cumsum([0, *map(len, sweeps)], dtype=np.int64), np.vstack([_table([]), *sweeps]),
            matrices.packed(), edges, messages,
        )  # fmt: skip

    def solve(self, out: Real, right: Real) -> None:
        kernel.solve(self._tables, self._schedule, out, right, self._threads)


def _table(rows: list[Row]) -> np.ndarray:
    return np.array(rows, np.int32).reshape(-1, 8)


def _eliminated(
    discretisation: Discretisation, harmonic: Harmonic, elements: range, step: float, passive: bool
) -> tuple[Elimination, tuple[Group, Group]]:
    """All but the two outermost edges, which are empty at the centre and at infinity."""
    layout, system = discretisation.layouts[harmonic.parity], Elimination()
    nodes, padded = layout.nodes, layout.padded
    chosen = _chosen_fields(discretisation, harmonic.parity, passive)
    # How much of its own element's rate each unknown takes: part on a join, none if held fixed.
    shares = projection(discretisation, harmonic).diagonal()
    joins = _joined_fields(discretisation, harmonic.parity, chosen, shares)
    # The kernel takes columns in pairs.
    edges = {
        e: Group(place * EDGE_SIZE, len(joins[e]) + len(joins[e]) % 2, True)
        for place, e in enumerate(range(elements.start, elements.stop + 1))
    }
    offset = layout.span(elements).start
    for e, blocks in _moving_blocks(discretisation, harmonic, elements, chosen, shares, step):
        fields = {
            name: Group(2 * padded * layout.row(e, name) - offset, padded, False)
            for name in chosen[e]
        }
        for at, node in ((e, 0), (e + 1, nodes - 1)):
            for slot, name in enumerate(joins[at]):
                copy = np.zeros((padded, edges[at].size))
                copy[node, slot] = 1
                system.add(fields[name], edges[at], copy)
                for source, row in _taken_rows(blocks, name, node):
                    system.add(edges[at], fields[source], np.outer(copy[node], row))
        for (target, source), block in blocks.items():
            if count := np.count_nonzero(block):
                is_diagonal = count == np.count_nonzero(block.diagonal())
                system.add(
                    fields[target], fields[source], block.diagonal() if is_diagonal else block
                )
        system.eliminate(fields.values())
        if joins[e] and e > elements.start:
            system.eliminate([edges[e]])
    return system, (edges[elements.start], edges[elements.stop])


def _taken_rows(blocks: _Blocks, name: str, node: int) -> list[tuple[str, Real]]:
    """Clears the rate of a field at one node, and returns what each source gave to it."""
    rows = []
    for (target, source), block in blocks.items():
        if target == name and block[node].any():
            rows.append((source, block[node].copy()))
            block[node] = 0
    return rows


def _chosen_fields(discretisation: Discretisation, parity: str, passive: bool) -> list[list[str]]:
    """A field that needs buoyancy stays zero where there is none, and is left out."""
    stratified = discretisation.medium.is_stratified
    return [
        [
            name
            for name in names
            if FIELDS[name].is_passive == passive
            and (not FIELDS[name].needs_buoyancy or stratified[e])
        ]
        for e, names in enumerate(discretisation.layouts[parity].fields_by_element)
    ]


def _joined_fields(
    discretisation: Discretisation, parity: str, chosen: list[list[str]], shares: Real
) -> list[list[str]]:
    """For each edge, the fields that are joined there and move."""
    layout, joins = discretisation.layouts[parity], discretisation.joins[parity]
    names = np.concatenate(layout.fields_by_element)
    joined: list[list[str]] = [[] for _ in range(len(chosen) + 1)]
    for e, pair in zip(joins.element, joins.unknowns, strict=True):
        name = str(names[pair[0] // layout.nodes])
        if name in chosen[e] and shares[pair].any():
            joined[e].append(name)
    return joined


def _moving_blocks(
    discretisation: Discretisation,
    harmonic: Harmonic,
    elements: range,
    chosen: list[list[str]],
    shares: Real,
    step: float,
) -> Iterator[tuple[int, _Blocks]]:
    """For each element, its own padded blocks of step A."""
    layout = discretisation.layouts[harmonic.parity]
    nodes, by_row = layout.nodes, shares.reshape(-1, layout.nodes, 1)
    for zone in filter(None, (whole.within(elements) for whole in discretisation.zones)):
        parts = element_blocks(discretisation, zone, harmonic, 0, rotation=False)
        for index, e in enumerate(range(len(chosen))[zone.elements]):
            own = {name: by_row[layout.row(e, name)] for name in chosen[e]}
            moving = {name: share for name, share in own.items() if share.any()}
            blocks = {}
            for (target, source), part in parts.items():
                if target in moving and source in chosen[e]:
                    blocks[target, source] = block = np.zeros((layout.padded, layout.padded))
                    block[:nodes, :nodes] = moving[target] * (step * part[index])
            yield e, blocks
