"""A solve as the kernel's list of products, and its order with the messages of a row of ranks.

kernel/kernel.h describes the tables.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from parstar.arrays import Real
from parstar.operator.elimination import Part, Product
from parstar.operator.layout import LANES
from parstar.operator.storage import Pool, aligned_zeros
from parstar.operator.tasks import Messages, Schedule, TaskList

EDGE_SIZE = 4 * LANES  # real and imaginary parts of its b, then of its x
_RIGHT, _SOLUTION, _EDGES, _SHARED = range(4)
_FORWARD, _BACKWARD = 1, 2
Row = tuple[int, ...]


class Across(Protocol):
    """The ranks that hold the same harmonics; see parallel/shared_edges.py."""

    ranks: int
    place: int

    def inverse(self, own: Real) -> Real: ...
    def channel(self, parts: Real) -> Messages: ...


def table_row(entry: Product, matrices: Pool) -> Row:
    target, matrix, source, accumulates = entry
    rows = LANES if target.group.is_edge else target.group.size
    columns = source.group.size if matrix.ndim == 2 else 0
    offset = matrices.add(matrix.T, (columns, rows) if columns else (rows,))
    return offset // LANES, rows, columns, accumulates, *_address(target), *_address(source)


def _address(part: Part) -> tuple[int, int]:
    if part.group.is_edge:
        return _EDGES, part.group.start + part.is_solution * EDGE_SIZE // 2
    return _SOLUTION if part.is_solution else _RIGHT, part.group.start


def alone(count: int) -> Schedule:
    tasks = TaskList()
    tasks.add(_FORWARD | _BACKWARD, range(count))
    return tasks.schedule()


class RowSolve:
    """Finds x on the edges between ranks, between the two sweeps of each harmonic.

    `own` is the block of N that this rank's two edges see, as [harmonic, 2 LANES, 2 LANES].
    """

    def __init__(self, across: Across, own: Real, elements: int) -> None:
        self._across, self._inverse = across, across.inverse(own)
        self._ends = 0, elements * EDGE_SIZE
        # As [rank, harmonic, edge, b]. One more rank's room takes the sums of two.
        self.parts = aligned_zeros(across.ranks + 1, len(own), 2, 2 * LANES)

    def rows(self, harmonic: int, matrices: Pool) -> tuple[list[Row], list[Row]]:
        """The products that end the forward sweep, and those that begin the backward one."""
        ranks, place = self._across.ranks, self._across.place
        copy = matrices.add(np.ones(LANES), (LANES,)) // LANES, LANES, 0

        def part(rank: int, edge: int) -> tuple[int, int]:
            index = np.ravel_multi_index((rank, harmonic, edge, 0), self.parts.shape)
            return _SHARED, int(index)

        sent: list[Row] = [
            (*copy, 0, *part(place, edge), _EDGES, at) for edge, at in enumerate(self._ends)
        ]
        solved, total = list[Row](), part(ranks, 0)
        # Both ranks of an edge do the same sums, so that their copies of it stay equal.
        for cut in range(1, ranks):
            solved += [(*copy, k, *total, *part(cut - k, k)) for k in (0, 1)]
            for edge, at in enumerate(self._ends):
                if (block := self._inverse[harmonic, edge, :, cut]).any():
                    matrix = matrices.add(block.T, block.shape) // LANES
                    solved += [(matrix, LANES, LANES, 1, _EDGES, at + EDGE_SIZE // 2, *total)]
        return sent, solved

    def schedule(self, batch: int) -> Schedule:
        """The messages of `batch` harmonics travel during the forward sweep of the next ones."""
        tasks, every = TaskList(), range(self.parts.shape[1])
        spans = [every[start : start + batch] for start in every[::batch]]
        batches: Sequence[tuple[range, Messages] | None] = [
            (span, self._across.channel(self.parts[:-1, span.start : span.stop])) for span in spans
        ]
        for earlier, later in pairwise([None, *batches, None]):
            if later:
                tasks.add(_FORWARD, later[0])
                tasks.call(later[1].start)
            if earlier:
                tasks.call(earlier[1].finish)
                tasks.add(_BACKWARD, earlier[0])
        return tasks.schedule()
