"""Starts and finishes persistent requests through MPI's own C functions.

The kernel can then do so in every stage without Python, which would cost a small block a tenth of
its step.
"""

import ctypes
import sys
import weakref
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from parstar.errors import RunError

Call = Callable[[], object]


def persistent_calls(requests: list[Any]) -> tuple[Call, Call]:
    """The calls that start and that finish all of mpi4py's `requests`, which they now own."""
    functions = _functions()
    held = _Requests(requests, is_native=bool(functions))
    if not functions:
        return partial(held.call, "Startall"), partial(held.call, "Waitall")
    return _NativeCall(functions[0], held, False), _NativeCall(functions[1], held, True)


class _Requests:
    def __init__(self, requests: list[Any], is_native: bool) -> None:
        mpi, self.requests = sys.modules["mpi4py.MPI"], requests
        self.handles = np.zeros((len(requests) * is_native, mpi._sizeof(mpi.Request)), np.uint8)
        self.statuses = np.zeros((len(requests), mpi._sizeof(mpi.Status)), np.uint8)
        for handle, request in zip(self.handles, requests, strict=False):
            ctypes.memmove(handle.ctypes.data, mpi._addressof(request), handle.size)
        weakref.finalize(self, _free, requests, self.handles).atexit = False

    def call(self, name: str) -> None:
        getattr(type(self.requests[0]), name)(self.requests)


class _NativeCall:
    def __init__(self, function: Any, held: _Requests, has_statuses: bool) -> None:
        self._function, self._held = function, held
        arrays = [held.handles.ctypes.data, held.statuses.ctypes.data * has_statuses]
        self._arguments = len(held.requests), *(ctypes.c_void_p(each) for each in arrays if each)
        # As in an MpiCall of operator/kernel/kernel.h.
        self.addresses = ctypes.cast(function, ctypes.c_void_p).value, len(held.requests), *arrays

    def __call__(self) -> None:
        if error := self._function(*self._arguments):
            raise RunError(f"a message between ranks failed with MPI error {error}")


@cache
def _functions() -> tuple[Any, ...]:
    """Those that mpi4py calls: a preloaded profiler's, or its library's. Empty if not found."""
    for path in (None, sys.modules["mpi4py.MPI"].__file__):
        try:
            library = ctypes.CDLL(path)
            return library.MPI_Startall, library.MPI_Waitall
        except (OSError, AttributeError):
            continue
    return ()


def _free(requests: list[Any], handles: np.ndarray) -> None:
    mpi = sys.modules["mpi4py.MPI"]
    if mpi.Is_finalized():
        return
    # Open MPI may have swapped a request for another when it was started.
    for handle, request in zip(handles, requests, strict=False):
        ctypes.memmove(mpi._addressof(request), handle.ctypes.data, handle.size)
    for request in requests:
        request.Free()
