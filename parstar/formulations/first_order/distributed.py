"""The operator spread over ranks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from parstar.arrays import Real
from parstar.equations.term import FORCING, ROTATIONAL, STILL
from parstar.formulations.interface import Operator
from parstar.harmonics import Harmonic
from parstar.operator.block_solver import BlockSolver
from parstar.operator.compiled import CompiledOperator
from parstar.operator.discretisation import Discretisation
from parstar.operator.overlap import stage_schedule
from parstar.operator.wavefront import Wavefront
from parstar.parallel.blocks import Block, harmonic_neighbours, overlap, radial_neighbours, row_of
from parstar.parallel.exchange import Channel, Pieces
from parstar.parallel.shared_edges import SharedEdges


class DistributedOperator(Operator):
    """This rank's block of harmonics and elements.

    The terms of order Omega are the explicit part, so that a solve couples no harmonics.
    """

    def __init__(
        self,
        discretisation: Discretisation,
        harmonics: Sequence[Harmonic],
        blocks: Sequence[Block],
        comm: Any,
        threads: int = 1,
    ) -> None:
        owned, elements = blocks[comm.rank]
        self.local = local = CompiledOperator(discretisation, harmonics, owned, threads, elements)
        self.harmonics, self.starts = local.harmonics, local.starts
        self.has_explicit_part = bool(local.all_parts & ROTATIONAL)
        self._comm, self._row = comm, row_of(blocks, comm.rank)
        sent, received = _rim_pieces(local, blocks, comm.rank)
        ghosts = Channel(comm, sent, received) if sent else None
        sides = radial_neighbours(blocks, comm.rank)
        sent, received = (
            [
                (rank, part)
                for rank, part in zip(sides, pair, strict=True)
                if rank is not None and part is not None and part.size
            ]
            for pair in (local.edges_sent, local.edges_received)
        )
        edges = Channel(comm, sent, received) if len(self._row) > 1 else None
        self._channels = ghosts, edges
        self._schedule = stage_schedule(local, ghosts, edges)
        self._with_ghosts_in_place = stage_schedule(local, None, edges)

    def stage(
        self, out: Real, base: Real | None, scale: float, state: Real, parts: int | None = None
    ) -> None:
        self.local.stage(out, base, scale, state, parts, self._schedule)

    def stiff_rate(self, out: Real, scale: float, state: Real) -> None:
        self.stage(out, None, scale, state, STILL | FORCING)

    def explicit_rate(self, out: Real, scale: float, state: Real, is_shared: bool) -> None:
        schedule = self._with_ghosts_in_place if is_shared else self._schedule
        self.local.stage(out, None, scale, state, ROTATIONAL, schedule)

    def explicit_gain(self, step: float) -> float:
        """(omega' r^2)^2 k dt."""
        discretisation = self.local.discretisation
        b = discretisation.medium.interior
        shear = np.abs(b["omega1", 1] * b["r", 2]).max()
        return float(shear**2 * step / discretisation.grid.weights.min())

    def solver(self, step: float) -> BlockSolver:
        across = SharedEdges(self._comm, self._row) if len(self._row) > 1 else None
        return BlockSolver(self.local, step, self.stage, across)

    def runge_kutta_steps(
        self, state: Real, step: float, odd: Real, even: Real, count: int
    ) -> None:
        if self._wavefront.fits:
            self._wavefront.steps(state, step, odd, even, count)
        else:
            self.local.runge_kutta_step(state, step, odd, even, count, self._schedule)

    @cached_property
    def _wavefront(self) -> Wavefront:
        return Wavefront(self.local, *self._channels)


def _rim_pieces(
    local: CompiledOperator, blocks: Sequence[Block], rank: int
) -> tuple[Pieces, Pieces]:
    """What goes to and comes from the rows below and above, which may be cut elsewhere."""
    sent, received = list[tuple[int, Real]](), list[tuple[int, Real]]()
    discretisation, layouts = local.discretisation, local.discretisation.rim_layouts
    for end, side in ((0, -1), (-1, +1)):
        rim, ghost = local.rims[end], local.ghosts[end]
        if rim is None or ghost is None:
            continue
        own = local.harmonics[end]
        frozen = max(map(discretisation.frozen_elements, (own.l, own.l + side)))
        moving = range(frozen, local.elements.stop)
        for other, held in harmonic_neighbours(blocks, rank, side):
            if not (shared := overlap(held, moving)):
                continue
            for pieces, whole, harmonic in (
                (sent, rim, own),
                (received, ghost, own.neighbour(side)),
            ):
                layout = layouts[harmonic.parity]
                span, offset = layout.span(shared), layout.span(local.elements).start
                pieces.append((other, whole[span.start - offset : span.stop - offset]))
    return sent, received
