"""The order of a stage's work on a block, such that messages travel while cells are computed."""

from collections.abc import Sequence
from itertools import pairwise

from parstar.operator.compiled import CompiledOperator
from parstar.operator.tasks import (
    JOIN,
    MERGE_EDGES,
    PACK_EDGES,
    PACK_RIMS,
    RATES,
    Messages,
    Schedule,
    TaskList,
)

Patch = tuple[range, range]  # harmonics and elements
_COVERING_CELLS = 64  # enough to hide a message behind


def stage_schedule(
    block: CompiledOperator, ghosts: Messages | None, edges: Messages | None
) -> Schedule | None:
    """For all cells. None for a block that needs no messages."""
    if not (ghosts or edges):
        return None
    every, count = range(len(block.harmonics)), len(block.elements)
    middle = _without_ends(range(count), block.edges_sent)
    ends = [(every, range(middle.start)), (every, range(middle.stop, count))]
    return overlapped(block, ghosts, edges, ends, [(every, middle)])


def overlapped(
    block: CompiledOperator,
    ghosts: Messages | None,
    edges: Messages | None,
    early: Sequence[Patch],
    late: Sequence[Patch],
) -> Schedule:
    """The `early` patches hold the block's edges, which travel during the `late` ones.

    Where a late patch ends inside the block, it is joined to what lies beyond.
    """
    early, late = ([patch for patch in own if all(patch)] for own in (early, late))
    seams = [(h, e) for h, span in late for e in (span.start, span.stop)]
    seams += [(h, a.stop) for (h, a), (_, b) in pairwise(early) if a.stop == b.start]
    tasks = TaskList()
    if ghosts:
        inner = _without_ends(range(len(block.harmonics)), block.ghosts)
        covering, rest, cuts = _away_from_ghosts(early or late, inner)
        early, late = (rest, late) if early else ([], rest)
        seams += cuts
        tasks.add(PACK_RIMS)
        tasks.call(ghosts.start)
        for patch in covering:
            tasks.add(RATES, *patch)
        tasks.call(ghosts.finish)
    for patch in early:
        tasks.add(RATES, *patch)
    if edges:
        tasks.add(PACK_EDGES)
        tasks.call(edges.start)
    for patch in late:
        tasks.add(RATES, *patch)
    for harmonics, seam in dict.fromkeys(seams):
        if 0 < seam < len(block.elements):
            tasks.add(JOIN, harmonics, range(seam, seam))
    if edges:
        tasks.call(edges.finish)
        tasks.add(MERGE_EDGES)
    return tasks.schedule()


def _away_from_ghosts(
    patches: Sequence[Patch], inner: range
) -> tuple[list[Patch], list[Patch], list[tuple[range, int]]]:
    """Some cells that need no ghosts, all the others, and the edges that this cuts."""
    covering, rest, cuts, wanted = [], [], [], _COVERING_CELLS
    for harmonics, elements in patches:
        away = range(max(harmonics.start, inner.start), min(harmonics.stop, inner.stop))
        if not away or wanted <= 0:
            rest.append((harmonics, elements))
            continue
        # The outer elements, since the inner ones may be frozen, and take no time.
        chosen = elements[-min(-(-wanted // len(away)), 1 + len(elements) // 2) :]
        wanted -= len(away) * len(chosen)
        covering.append((away, chosen))
        rims = range(harmonics.start, away.start), range(away.stop, harmonics.stop)
        rest += [*((rim, chosen) for rim in rims), (harmonics, range(elements.start, chosen.start))]
        cuts += [(harmonics, chosen.start)] * (chosen != elements)
    return covering, rest, cuts


def _without_ends(every: range, neighbours: tuple[object, ...]) -> range:
    first, last = (side is not None for side in neighbours)
    return range(int(first), max(len(every) - last, int(first)))
