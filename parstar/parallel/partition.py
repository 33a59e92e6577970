"""Contiguous blocks of equal cost."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate


def partition(costs: Sequence[int], ranks: int, allowed: int = 0) -> list[range]:
    """One block per rank, with the dearest as cheap as it can be, or else filled up to `allowed`.

    No block is empty unless there are more ranks than items; then the last ones are.
    """
    totals = [0, *accumulate(costs)]

    def blocks(limit: int) -> list[range]:
        found, start = [], 0
        for rank in range(ranks):
            most = bisect_right(totals, totals[start] + limit) - 1
            leaving_one_each = max(len(costs) - (ranks - 1 - rank), start + 1)
            found.append(range(start, min(most, leaving_one_each)))
            start = found[-1].stop
        return found

    low, high = max(*costs, allowed), totals[-1]
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if blocks(middle)[-1].stop == len(costs) else (middle + 1, high)
    return blocks(low)


def blocks_needed(totals: Sequence[int], limit: int) -> int:
    """How many blocks cost at most `limit`. `totals` are running sums from 0; no item is dearer."""
    count = start = 0
    while start < len(totals) - 1:
        count, start = count + 1, bisect_right(totals, totals[start] + limit) - 1
    return count
