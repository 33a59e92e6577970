"""PETSc's TS around the state of a run, and the built-in schemes as a type of it."""

import math
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from parstar.arrays import Real
from parstar.errors import InputError, RunError
from parstar.evolve.petsc_library import (
    in_database,
    load_petsc,
    name_unused,
    reason_of,
    used_options,
)
from parstar.evolve.petsc_options import BUILT_IN, Options
from parstar.evolve.schemes import Scheme
from parstar.output.history import History

__all__ = ["Integrator", "TimeStepper", "load_petsc"]

# PETSc counts steps in 32 bits. Its count is only for monitors, and wraps well before that.
_WRAP = 10**9
_VIEWS = ("ts_view", "ts_view_pre", "ts_view_solution")  # read by every TSSolve


class TimeStepper:
    """A TS that steps `state` in place. Every method is collective."""

    def __init__(self, state: Real, time_step: float, comm: Any, options: Options) -> None:
        self._petsc = petsc = load_petsc(options, comm)
        self._state, self._time_step, self._comm, self._options = state, time_step, comm, options
        self._settings = {n: value for n, value in options.values.items() if n not in _VIEWS}
        self._views = {name: value for name, value in options.values.items() if name in _VIEWS}
        # The operator is real, so a complex PETSc may as well take the numbers in pairs.
        scalars = state.view(petsc.ScalarType)
        self._vector = petsc.Vec().createWithArray(scalars, (len(scalars), None), comm=comm)
        self._ts = petsc.TS().create(comm)
        self._owned = [self._vector]
        self._used = set(_VIEWS)
        # PETSc crashes if it has to destroy a Python TS after the interpreter has gone.
        self.close = weakref.finalize(self, _destroy, self._ts, self._owned)
        self._ts.setTimeStep(time_step)

    def history(self) -> History:
        return History()

    def restart(self, step: int, history: History) -> None:
        """Go on from the state, which the caller has filled, as if `step` steps had been taken."""

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Lends the options to PETSc, before a run has begun."""
        try:
            with in_database(self._petsc, self._settings):
                yield
                self._used |= used_options(self._petsc, self._options.values)
        except (self._petsc.Error, RunError) as error:
            self.close()
            raise InputError(
                f"PETSc cannot run with the options {self._options}: {reason_of(error)}"
            ) from error
        except InputError:
            self.close()
            raise

    def _set_from_options(self) -> None:
        self._ts.setFromOptions()
        # After the options: told to interpolate, PETSc steps a copy of the state, not the state.
        self._ts.setMaxTime(sys.float_info.max)
        self._ts.setExactFinalTime(self._petsc.TS.ExactFinalTime.STEPOVER)

    def _name_unused(self, solves: bool) -> None:
        # A rank that holds nothing may not have set up its part of a preconditioner.
        used = set().union(*self._comm.allgather(self._used))
        with self._refusing():
            name_unused(self._options.values, used, solves)

    def _solve(self, first_step: int, steps: int) -> None:
        """At most `steps` steps, of which PETSc's count must hold the sum."""
        count = first_step if first_step < _WRAP else 1 + (first_step - 1) % _WRAP
        self._ts.setStepNumber(count)
        self._ts.setMaxSteps(count + steps)
        views, self._views = self._views, {}
        with in_database(self._petsc, self._settings | views) if views else nullcontext():
            self._ts.solve(self._vector)


class Integrator(TimeStepper):
    """Takes the steps of a built-in scheme, under PETSc's monitors and logs."""

    def __init__(
        self, scheme: Scheme, state: Real, time_step: float, comm: Any, options: Options
    ) -> None:
        super().__init__(state, time_step, comm, options)
        self._step = _Step(scheme, state, time_step)
        self._settings = {"ts_adapt_type": "none"} | self._settings
        self._ts.setType(BUILT_IN)
        self._ts.setRHSFunction(_never_called)
        with self._refusing():
            self._set_from_options()
        self._ts.setPythonContext(self._step)
        self._name_unused(solves=False)

    def advance(self, first_step: int, steps: int, every: int, observe: Callable[[], None]) -> None:
        """Take `steps` steps, and call `observe` after each that is a multiple of `every`."""
        step = self._step
        step.count, step.every, step.observe = first_step, every, observe
        # With no option nothing watches single steps, so TS takes those of a sample as one.
        step.stride = 1 if self._options else math.gcd(first_step, steps, every)
        self._ts.setTime(first_step * self._time_step)
        self._solve(first_step // step.stride, steps // step.stride)


class _Step:
    def __init__(self, scheme: Scheme, state: Real, time_step: float) -> None:
        self._scheme, self._state, self._time_step = scheme, state, time_step
        self.count, self.every, self.stride = 0, 1, 1
        self.observe: Callable[[], None] = lambda: None

    def step(self, ts: Any) -> None:
        self._scheme.repeat(self._state, self.count, self.stride)
        self.count += self.stride
        ts.setTime(self.count * self._time_step)
        if self.count % self.every == 0:
            self.observe()


def _never_called(*_: Any) -> None:
    """TS wants to have been given a function, although a Python type steps by itself."""
    raise RunError("a PETSc option asks for the rate of a built-in scheme; choose a -ts_type")


def _destroy(ts: Any, others: list[Any]) -> None:
    """A traceback may keep the TS until the interpreter has gone, so it first drops its Python."""
    ts.getSNES().getKSP().getPC().setType("none")
    ts.reset()
    ts.setType("euler")
    for petsc_object in (*others, ts):
        petsc_object.destroy()
