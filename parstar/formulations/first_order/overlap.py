"""The order of a stage's work on a block, such that messages travel while cells are computed."""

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

_COVERING_SHARE = 0.25  # of the elements of a block without radial cuts, which hide the ghosts


def stage_schedule(
    block: CompiledOperator, ghosts: Messages | None, edges: Messages | None
) -> Schedule | None:
    """None for a block that needs no messages."""
    if not (ghosts or edges):
        return None
    tasks = TaskList()
    add, call = tasks.add, tasks.call
    every, count = range(len(block.harmonics)), len(block.elements)
    inner = _without_ends(len(every), block.ghosts)
    middle = _without_ends(count, block.edges_sent)
    ends = [span for span in (range(middle.start), range(middle.stop, count)) if span]
    # The inner harmonics need no ghosts. The middle is kept back to hide the edges.
    early = ends.pop(0) if ends else range(round(_COVERING_SHARE * count + 0.3))
    late = middle if edges else range(early.stop, count)
    if ghosts:
        add(PACK_RIMS)
        call(ghosts.start)
        add(RATES, inner, early)
        call(ghosts.finish)
    for harmonics in (
        (range(inner.start), range(inner.stop, len(every))) if ghosts and inner else [every]
    ):
        add(RATES, harmonics, early)
    for span in ends:
        add(RATES, every, span)
    if edges:
        add(PACK_EDGES)
        call(edges.start)
    add(RATES, every, late)
    for seam in sorted({early.start, early.stop, late.start, late.stop} - {0, count}):
        add(JOIN, every, range(seam, seam))
    if edges:
        call(edges.finish)
        add(MERGE_EDGES)
    return tasks.schedule()


def _without_ends(count: int, neighbours: tuple[object, ...]) -> range:
    first, last = (side is not None for side in neighbours)
    return range(int(first), max(count - last, int(first)))
