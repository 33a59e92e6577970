"""A stage on a block as a list of tasks, which kernel/kernel.h describes."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from parstar.arrays import Integer

Schedule = tuple[Integer, tuple[Callable[[], object], ...]]  # the tasks, and what they call
RATES, JOIN, PACK_RIMS, PACK_EDGES, MERGE_EDGES, _CALL, _CALL_MPI = range(7)


class Messages(Protocol):
    start: Callable[[], object]
    finish: Callable[[], object]


class TaskList:
    def __init__(self) -> None:
        self._tasks: list[tuple[int, ...]] = []
        self._calls: list[Callable[[], object]] = []

    def add(self, kind: int, harmonics: range = range(0), elements: range = range(0)) -> None:
        if kind != RATES or (harmonics and elements):
            self._tasks.append(
                (kind, harmonics.start, harmonics.stop, elements.start, elements.stop)
            )

    def call(self, function: Callable[[], object]) -> None:
        """The kernel makes a call that has `addresses` by itself, without Python."""
        if addresses := getattr(function, "addresses", None):
            self._tasks.append((_CALL_MPI, *addresses))
        else:
            self.add(_CALL, elements=range(len(self._calls), len(self._calls)))
        self._calls.append(function)

    def schedule(self) -> Schedule:
        return np.array(self._tasks, np.int64), tuple(self._calls)
