"""The part of a linear solve that lies on the edges between the ranks of a row.

Each rank has eliminated its own elements. What is left is small, so each rank inverts all of it
once. A solve then takes one exchange within the row, however long the row is.
"""

from typing import Any

import numpy as np

from parstar.arrays import Real
from parstar.parallel.exchange import Channel, Pieces, swap


class SharedEdges:
    """For (1 - N) x = b, where N and b are sums of what the ranks on both sides of an edge hold."""

    def __init__(self, comm: Any, row: range) -> None:
        self._comm, self._row = comm, row
        self.ranks, self.place = len(row), row.index(comm.rank)

    def inverse(self, own: Real) -> Real:
        """From b to x on this rank's edges: [harmonic, edge, unknown, edge of the row, unknown].

        `own` is this rank's N on its inner and then its outer edge, for each harmonic.
        """
        count, size = len(own), own.shape[1] // 2
        blocks = np.empty((self.ranks, *own.shape))
        blocks[self.place] = own
        swap(self._comm, *self._pieces(blocks))
        spans = [slice(size * index, size * (index + 2)) for index in range(self.ranks)]
        system = np.tile(np.eye(size * (self.ranks + 1)), (count, 1, 1))
        for span, block in zip(spans, blocks, strict=True):
            system[:, span, span] -= block
        # Rows differ by many decades in a thin element, which would mislead the pivoting.
        scales = 1 / np.abs(system).max(axis=2, keepdims=True)
        inverse = np.linalg.inv(scales * system) * scales.swapaxes(1, 2)
        return inverse[:, spans[self.place]].reshape(count, 2, size, self.ranks + 1, size)

    def channel(self, parts: Real) -> Channel:
        """It fills each row of `parts` from the rank whose place that is."""
        return Channel(self._comm, *self._pieces(parts))

    def _pieces(self, everyone: Real) -> tuple[Pieces, Pieces]:
        others = list(zip(self._row, everyone, strict=True))
        del others[self.place]
        return [(rank, everyone[self.place]) for rank, _ in others], others
