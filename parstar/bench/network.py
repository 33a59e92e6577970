"""Times messages between two ranks, started and finished by the kernel as those of a stage are."""

from collections.abc import Callable
from statistics import median

import numpy as np
from mpi4py import MPI

from parstar.bench.rank_groups import share_from_root
from parstar.bench.timing import Effort, seconds_per_call
from parstar.operator.built import kernel
from parstar.operator.tasks import TaskList
from parstar.parallel.exchange import Channel
from parstar.parallel.step_model import Network

_BURST = 5  # messages
_LONG_MESSAGE = 2**19  # bytes
_SHORT_SWAPS = 40  # in one timing, so that the clock and the call count for nothing


def measure_network(comm: MPI.Intracomm, effort: Effort) -> Network:
    """Between the first and the last rank, which are on different hosts if any are."""
    found = None
    if comm.rank in (0, comm.size - 1):
        shapes = (1, 8, _SHORT_SWAPS), (_BURST, 8, _SHORT_SWAPS), (1, _LONG_MESSAGE, 1)
        timers = [_swap_timer(comm, *shape) for shape in shapes]
        rounds = [[timer() for timer in timers] for _ in range(100 * effort.rounds)]
        short, burst, long = map(median, zip(*rounds, strict=True))
        # In the noise, more or longer messages may seem as fast as one short one.
        overhead = float(np.clip((burst - short) / (_BURST - 1), 0.01 * short, short))
        found = Network(short, overhead, _LONG_MESSAGE / max(long - short, 0.01 * long))
    return share_from_root(comm, found)


def _swap_timer(comm: MPI.Intracomm, messages: int, size: int, swaps: int) -> Callable[[], float]:
    other, (sent, received) = comm.size - 1 - comm.rank, np.ones((2, messages, size // 8))
    channel = Channel(comm, *([(other, row) for row in rows] for rows in (sent, received)))
    tasks = TaskList()
    for call in (channel.start, channel.finish) * swaps:
        tasks.call(call)
    schedule = tasks.schedule()

    def seconds() -> float:
        sent[:] += 1  # as in a stage, the message is fresh in its sender's cache
        return seconds_per_call(lambda: kernel.calls(schedule)) / swaps

    return seconds
