"""Who takes the steps: PETSc wherever it is installed, or else a plain loop on one process."""

import math
import os
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from parstar.arrays import Real
from parstar.errors import InputError
from parstar.evolve.petsc_library import load_petsc
from parstar.evolve.petsc_method import Method, measure
from parstar.evolve.petsc_options import BUILT_IN, Options, gather
from parstar.evolve.petsc_types import check_options
from parstar.evolve.schemes import Scheme
from parstar.output.history import History
from parstar.parallel import OneProcess, alone, is_absent, load_failure, warn_once
from parstar.parallel.launcher import launched_as


def uses_petsc(comm: Any, options: Sequence[str] = ()) -> bool:
    """Refuses a job that needs PETSc and does not have it."""
    reason = "mpi4py is not available"
    if not isinstance(comm, OneProcess):
        try:
            import_module("petsc4py")
            return True
        except ImportError as error:
            reason = load_failure("petsc4py", error)
            if not is_absent("petsc4py", error):
                warn_once(f"{reason}; see `parstar doctor`")
    if asked := gather(options):
        where = " in PETSC_OPTIONS" if os.environ.get("PETSC_OPTIONS") else ""
        raise InputError(
            f"the PETSc options {asked}{where} need mpi4py and petsc4py, but {reason}. "
            "Leave them out, or see `parstar doctor`"
        )
    if comm.size > 1 or launched_as():
        raise InputError(
            f"a run under mpirun or srun needs PETSc, but {reason}. Start it without the launcher "
            "to use one process, or see `parstar doctor`"
        )
    return False


def chosen_method(options: Options) -> Method | None:
    """None for the built-in schemes, which can be planned without PETSc."""
    check_options(options)
    if options.ts_type == BUILT_IN:
        return None
    uses_petsc(alone(), options)
    load_petsc(options, alone())
    return measure(options)


class PlainLoop:
    """The built-in schemes, stepped exactly as `Integrator` steps them."""

    def __init__(self, scheme: Scheme, state: Real, time_step: float) -> None:
        self._scheme, self._state, self._time_step = scheme, state, time_step

    def advance(self, first_step: int, steps: int, every: int, observe: Callable[[], None]) -> None:
        """Take `steps` steps, and call `observe` after each that is a multiple of `every`."""
        stride = math.gcd(first_step, steps, every)
        for step in range(first_step, first_step + steps, stride):
            self._scheme.repeat(self._state, step, stride)
            if (step + stride) % every == 0:
                observe()

    def history(self) -> History:
        return History()

    def restart(self, step: int, history: History) -> None:
        pass

    def close(self) -> None:
        pass
