"""Messages between pairs of ranks. Those from one rank to another arrive in their order."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from parstar.parallel.requests import persistent_calls

Pieces = Sequence[tuple[int, np.ndarray]]  # each with the rank that it goes to or comes from
# Tags, so that a caller's own messages on the communicator are unlikely to be taken for these.
_ONCE, _REPEATED = 30_001, 30_002


def swap(comm: Any, sent: Pieces, received: Pieces) -> None:
    """Returns when all of these have gone or come."""
    requests = [comm.Irecv(values, rank, _ONCE) for rank, values in received]
    requests += [comm.Isend(values, rank, _ONCE) for rank, values in sent]
    if requests:
        type(requests[0]).Waitall(requests)


class Channel:
    """The same arrays sent and received again and again, which MPI prepares once."""

    def __init__(self, comm: Any, sent: Pieces, received: Pieces) -> None:
        requests = [comm.Recv_init(values, rank, _REPEATED) for rank, values in received]
        requests += [comm.Send_init(values, rank, _REPEATED) for rank, values in sent]
        self.start: Callable[[], object] = tuple  # does nothing
        self.finish: Callable[[], object] = tuple
        if requests:
            self.start, self.finish = persistent_calls(requests)
