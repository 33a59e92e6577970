"""The time of a step on many ranks. It chooses the blocks, and `parstar bench` prints it.

A stage has two exchanges, one after the other: of harmonics before it, and of edges after it.
Each costs the processor an overhead for every message and the time to move the bytes. Only the
rest of the latency is hidden, behind the cells that operator/overlap.py computes
meanwhile.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from parstar.arrays import Integer, Real
from parstar.parallel.blocks import Block, harmonic_neighbours, radial_neighbours, row_of

_SPLIT_SOLVES = 0.05  # what the two sweeps of solves that are cut in radius add to the computing
_CACHED_SECONDS = 1e-4  # the step of the largest block that stays in the cache
_SOLVE_BYTES = 256  # for each harmonic


class Network(NamedTuple):
    """The defaults are those of an ordinary cluster."""

    latency: float = 2e-6  # of swapping one short message, in seconds
    overhead: float = 2e-7  # of each further message in the same exchange
    bandwidth: float = 1e10  # bytes per second


@dataclass(frozen=True)
class Workload:
    """A cell is one element of one harmonic. Arrays are [harmonic, element or edge]."""

    cells: Real  # seconds of a step
    groups: Sequence[range]  # harmonics that must stay on one row
    linked: Sequence[bool]  # whether a harmonic and the next need each other
    ghost_bytes: Integer  # what the row beside a cell needs of it
    ghost_seconds: Real  # the work of a step on that copy
    edge_bytes: Integer  # what crosses each edge, from the centre to the end of the grid
    stages: int  # in a step
    solves: int = 0
    uncached_ghosts: float = 1.0  # how much dearer that work is in a block too large for the cache

    def ghosts(self, harmonics: range) -> list[tuple[int, int, int]]:
        """For each linked side of a row: the side, the harmonic sent, and the one received."""
        first, last, found = harmonics.start, harmonics.stop - 1, []
        if harmonics and first > 0 and self.linked[first - 1]:
            found.append((-1, first, first - 1))
        if harmonics and self.linked[last]:
            found.append((+1, last, last + 1))
        return found

    def swapped(self, pair: list[int]) -> Integer:
        """The bytes from each of two harmonics to the other: none where one is held at zero."""
        return self.ghost_bytes[pair] * self.ghost_bytes[pair].all(axis=0)

    def row_seconds(self, harmonics: range) -> Real:
        """The computing time of a row, for each element."""
        ghosts = sum(self.ghost_seconds[ghost] for _, _, ghost in self.ghosts(harmonics))
        return self.cells[harmonics.start : harmonics.stop].sum(axis=0) + ghosts


class Message(NamedTuple):
    rank: int
    sent: int  # bytes
    received: int


class StepTime(NamedTuple):
    compute: float
    exchange: float  # what computing does not hide


def stage_messages(
    work: Workload, blocks: Sequence[Block], rank: int
) -> tuple[list[Message], list[Message]]:
    """Those of one rank: across harmonics, and across elements."""
    harmonics, own = blocks[rank]
    swaps = [
        Message(other, *work.swapped(pair)[:, elements].sum(axis=1).tolist())
        for side, *pair in work.ghosts(harmonics)
        for other, elements in harmonic_neighbours(blocks, rank, side)
    ]
    sizes = work.edge_bytes[harmonics.start : harmonics.stop, [own.start, own.stop]].sum(axis=0)
    sides = zip(radial_neighbours(blocks, rank), sizes.tolist(), strict=True)
    along = [Message(other, size, size) for other, size in sides if other is not None]
    return [each for each in swaps if each.sent], [each for each in along if each.sent]


def rank_time(work: Workload, blocks: Sequence[Block], rank: int, network: Network) -> StepTime:
    harmonics, elements = blocks[rank]
    cells = work.cells[harmonics.start : harmonics.stop, elements.start : elements.stop]
    sides = [side for side, _, _ in work.ghosts(harmonics)]
    inner, outer = (other is not None for other in radial_neighbours(blocks, rank))
    away = cells[(-1 in sides) : len(cells) - (1 in sides)].sum(axis=0)
    ends = {end for end, is_cut in ((0, inner), (len(elements) - 1, outer)) if is_cut}
    behind_ghosts = away[sorted(ends)] if ends else away[len(away) - 1 - len(away) // 2 :]
    behind_edges = cells[:, inner : len(elements) - outer]
    stage = sum(
        len(messages) * network.overhead
        + max(sum(m.sent for m in messages), sum(m.received for m in messages)) / network.bandwidth
        + max(0.0, network.latency - network.overhead - cover.sum() / work.stages)
        for messages, cover in zip(
            stage_messages(work, blocks, rank), (behind_ghosts, behind_edges), strict=True
        )
        if messages
    )
    # In a solve, each rank tells the others of its row about its two edges.
    others = len(row_of(blocks, rank)) - 1
    told = network.overhead + _SOLVE_BYTES * len(harmonics) / network.bandwidth
    solve = others and network.latency + others * told
    compute, own = float(work.row_seconds(harmonics)[elements].sum()), float(cells.sum())
    if own > _CACHED_SECONDS:
        compute = own + work.uncached_ghosts * (compute - own)
    return StepTime(
        compute * (1 + _SPLIT_SOLVES * bool(work.solves and others)),
        float(work.stages * stage + work.solves * solve),
    )
