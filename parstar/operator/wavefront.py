"""An explicit step that keeps its stages in the cache, on a block that has neighbours or threads.

The cells beside a cut go first, stage by stage and with their messages, in strips that narrow from
four cells to one. They need nothing from farther in. The kernel then sweeps what is left, where
each stage reaches one cell nearer to the cut than the one before.
"""

from itertools import pairwise

import numpy as np

from parstar.arrays import Real
from parstar.operator.built import kernel
from parstar.operator.compiled import CompiledOperator
from parstar.operator.overlap import overlapped
from parstar.operator.storage import aligned_zeros
from parstar.operator.tasks import (
    Messages,
    Schedule,
)

_STAGES = 4
_LEAST_INSIDE = 2  # cells between two strips


class Wavefront:
    """Use it only if it `fits`."""

    def __init__(
        self, block: CompiledOperator, ghosts: Messages | None = None, edges: Messages | None = None
    ) -> None:
        self._block, count = block, len(block.elements)
        self._below, self._above = (side is not None for side in block.ghosts)
        inner, outer = (side is not None for side in block.edges_sent)
        # Each thread's elements, and whether there is a cut at either end.
        self._spans = np.array(
            [(a, b, a > 0 or inner, b < count or outer) for a, b in pairwise(_thread_cuts(block))]
        )
        first, last, cuts = *self._spans.T[:2], self._spans[:, 2:].sum(axis=1)
        widths = [
            (len(block.harmonics), self._below + self._above),
            *zip(last - first, cuts, strict=True),
        ]
        self.fits = all(
            width >= _STAGES * cuts + _LEAST_INSIDE * bool(cuts) for width, cuts in widths
        )
        has_strips = any(cuts for _, cuts in widths)
        # A block that stays in the cache anyway does better to hide its messages.
        self.fits &= not (has_strips and block.fits_cache)
        if not self.fits:
            return
        self._strips = [
            self._schedule(_STAGES - k, ghosts, edges) for k in range(_STAGES * has_strips)
        ]
        seams = kernel.SEAMS * (len(block.harmonics) > kernel.TILE)
        self._rings = aligned_zeros(len(self._spans), kernel.RING_CELLS, block.largest_cell)
        self._seams = aligned_zeros(seams, int(np.diff(block.starts).max(initial=0)))
        self._tables = block.tables(block.all_parts)

    def steps(self, state: Real, step: float, odd: Real, even: Real, count: int) -> None:
        """As `CompiledOperator.runge_kutta_step`, to the same bits."""
        tables, chain = self._tables, (state, odd, even, odd, state)
        sweep = self._spans, state, odd, even, self._rings, self._seams, step
        if not self._strips:
            kernel.wavefront(tables, *sweep, count)
            return
        for _ in range(count):
            for k, strips in enumerate(self._strips):
                scale, threads = step / (_STAGES - k), self._block.threads
                kernel.stage(tables, strips, chain[k + 1], state, scale, chain[k], True, threads)
            kernel.wavefront(tables, *sweep, 1)

    def _schedule(self, width: int, ghosts: Messages | None, edges: Messages | None) -> Schedule:
        block = self._block
        every = range(len(block.harmonics))
        lower, upper = every[: width * self._below], every[len(every) - width * self._above :]
        insides = [range(a + width * left, b - width * right) for a, b, left, right in self._spans]
        ends = [
            0,
            *(end for span in insides for end in (span.start, span.stop)),
            len(block.elements),
        ]
        columns = [(every, range(*pair)) for pair in zip(ends[::2], ends[1::2], strict=True)]
        rows = [(harmonics, span) for harmonics in (lower, upper) for span in insides]
        return overlapped(block, ghosts, edges, columns, rows)


def _thread_cuts(block: CompiledOperator) -> list[int]:
    """A cell costs about as much as it has fields, unless it is frozen."""
    discretisation, elements = block.discretisation, np.array(block.elements, int)
    costs = np.zeros(len(elements))
    for l, _, parity in block.harmonics:
        moves = elements >= discretisation.frozen_elements(l)
        costs += discretisation.layouts[parity].sizes()[elements] * moves
    shares = np.arange(1, block.threads) * costs.sum() / block.threads
    return [0, *np.searchsorted(np.cumsum(costs), shares, "right").tolist(), len(elements)]
