"""Cuts a run into rows of harmonics, and each row into runs of elements."""

import heapq
import operator
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise, takewhile

import numpy as np

from parstar.arrays import Real
from parstar.errors import InputError
from parstar.parallel.blocks import Block
from parstar.parallel.partition import blocks_needed, partition
from parstar.parallel.step_model import Network, Workload, rank_time

_WORTH_A_RADIAL_CUT = 0.95  # harmonics are the first axis, and the model is no better than this
_FEW_ROWS = 16  # every number of rows is tried up to here, and beyond it those that differ
_FROZEN = 0.05  # an element that costs less than this, of what it does in the dearest row
_SLACK = 1.06
_TICKS_PER_SECOND = 1e12
_CLUSTER = Network()


def decompose(
    work: Workload, ranks: int, radial_ranks: int | None = None, network: Network = _CLUSTER
) -> list[Block]:
    """The blocks with the shortest step in the model. `radial_ranks` fixes the ranks in a row."""
    harmonics, elements = work.cells.shape
    if radial_ranks is not None and ranks > 1:
        _check_forced(ranks, radial_ranks, len(work.groups), elements)
        rows = _rows(work, ranks // radial_ranks)
        return _blocks(rows, [partition(_ticks(work, row, network), radial_ranks) for row in rows])

    busy = min(ranks, len(work.groups) * elements)
    best, shortest = [], np.inf
    for count in _row_counts(-(-busy // elements), min(busy, len(work.groups))):
        for blocks in _candidates(work, count, busy, network):
            times = (sum(rank_time(work, blocks, rank, network)) for rank in range(busy))
            faster = list(takewhile(partial(operator.gt, shortest), times))
            if len(faster) == busy:
                best, shortest = blocks, max(faster) * (_WORTH_A_RADIAL_CUT if count == busy else 1)
    return best + [Block(range(harmonics, harmonics), range(0))] * (ranks - busy)


def _check_forced(ranks: int, radial_ranks: int, most_rows: int, longest: int) -> None:
    if radial_ranks > longest:
        problem = f"a row of this run can have at most {longest} ranks, one for each element"
    elif ranks % radial_ranks:
        problem = f"{radial_ranks} does not divide the {ranks} ranks of this job"
    elif ranks // radial_ranks > most_rows:
        problem = f"{ranks} ranks would make {ranks // radial_ranks} rows of harmonics, "
        problem += f"and this run can have at most {most_rows}"
    else:
        return
    raise InputError(f"evolution.radial_ranks: {problem}. Change it, or leave it out")


def _row_counts(least: int, most: int) -> list[int]:
    """The most rows first. Many rows are tried only where they get shorter."""
    lengths = range(1, _FEW_ROWS)
    counts = {
        least,
        *range(_FEW_ROWS),
        *(most // n for n in lengths),
        *(-(-most // n) for n in lengths),
    }
    return sorted((count for count in counts if least <= count <= most), reverse=True)


def _candidates(work: Workload, count: int, ranks: int, network: Network) -> Iterator[list[Block]]:
    """Rows of equal cost, each with its own cuts. Then rows of equal height that are cut alike.

    The second are less even, but a block has one neighbour on each side, and so fewer messages.
    """
    rows = _rows(work, count)
    ticks = [_ticks(work, row, network) for row in rows]
    lengths, _ = _row_lengths(ticks, ranks)
    yield _blocks(rows, list(map(partition, ticks, lengths)))
    if not 1 < count <= ranks // _FEW_ROWS:
        return
    rows = _level_rows(work, count)
    own = np.array([_ticks(work, row, network) for row in rows])
    # From the outside, since the rows are frozen to different depths.
    ticks = np.where(own > _FROZEN * own.max(axis=0), own.max(axis=0), own)[:, ::-1].tolist()
    lengths, limit = _row_lengths(ticks, ranks)
    end = own.shape[1]
    # A little slack may spare the blocks that are too narrow to hide their messages.
    for allowed in (limit, round(_SLACK * limit)):
        runs = [partition(*row, allowed) for row in zip(ticks, lengths, strict=True)]
        yield _blocks(
            rows, [[range(end - r.stop, end - r.start) for r in own[::-1]] for own in runs]
        )


def _level_rows(work: Workload, count: int) -> list[range]:
    """Groups that are left over go to the outermost rows, of which two have only one neighbour."""
    height, spare = divmod(len(work.groups), count)
    heights = [
        height + (row < spare // 2 or count - row <= spare - spare // 2) for row in range(count)
    ]
    cuts = pairwise(accumulate(heights, initial=0))
    return [range(work.groups[a].start, work.groups[b - 1].stop) for a, b in cuts]


def _rows(work: Workload, count: int) -> list[range]:
    costs = _whole(np.array([work.cells[group].sum() for group in work.groups]))
    parts = partition(costs, count)
    return [range(work.groups[part[0]].start, work.groups[part[-1]].stop) for part in parts]


def _ticks(work: Workload, row: range, network: Network) -> list[int]:
    """What each element adds to a step of its rank."""
    moved = sum(work.swapped(pair).max(axis=0) for _, *pair in work.ghosts(row))
    return _whole(work.row_seconds(row) + work.stages * moved / network.bandwidth)


def _whole(seconds: Real) -> list[int]:
    """Integers, on which all ranks agree."""
    return [max(1, round(each * _TICKS_PER_SECOND)) for each in seconds.tolist()]


def _row_lengths(rows: Sequence[list[int]], ranks: int) -> tuple[list[int], int]:
    """How many ranks each row gets, so that the dearest block is cheapest, and what that costs."""
    totals = [np.cumsum([0, *costs]).tolist() for costs in rows]
    low, high = max(map(max, rows)), max(total[-1] for total in totals)
    while low < high:
        middle = (low + high) // 2
        fits = sum(blocks_needed(total, middle) for total in totals) <= ranks
        low, high = (low, middle) if fits else (middle + 1, high)
    lengths = [blocks_needed(total, low) for total in totals]
    # Those that are left go to the rows whose ranks have most to do.
    queue = [(-total[-1] / lengths[row], row) for row, total in enumerate(totals)]
    heapq.heapify(queue)
    while sum(lengths) < ranks:
        _, row = heapq.heappop(queue)
        if lengths[row] < len(rows[row]):
            lengths[row] += 1
            heapq.heappush(queue, (-totals[row][-1] / lengths[row], row))
    return lengths, low


def _blocks(rows: Sequence[range], runs: Sequence[Sequence[range]]) -> list[Block]:
    return [Block(row, elements) for row, own in zip(rows, runs, strict=True) for elements in own]
