"""The two built-in time steps. Neither allocates, and both talk to neighbouring ranks only."""

from abc import ABC, abstractmethod

import numpy as np

from parstar.arrays import Real
from parstar.formulations import Operator
from parstar.formulations.interface import RepeatingSolver
from parstar.operator import tableau
from parstar.operator.built import kernel
from parstar.operator.storage import aligned_zeros
from parstar.orbit.forcing import Forcing

_SAFE_GAIN = 0.3


class Scheme(ABC):
    _time_step: float

    @abstractmethod
    def advance(self, state: Real, time: float) -> None: ...

    def repeat(self, state: Real, first_step: int, count: int) -> None:
        for step in range(first_step, first_step + count):
            self.advance(state, step * self._time_step)


class ExplicitScheme(Scheme):
    """Classical RK4. For a constant linear operator it nests into four fused stages."""

    def __init__(
        self, operator: Operator, time_step: float, forcing: Forcing | None = None
    ) -> None:
        self._operator, self._time_step, self._forcing = operator, time_step, forcing
        self._odd, self._even = operator.zeros(), operator.zeros()

    def advance(self, state: Real, time: float = 0.0) -> None:
        dt = self._time_step
        bases = self._forcing.nested_bases(state, time, dt) if self._forcing else None
        self._operator.runge_kutta_step(state, dt, self._odd, self._even, bases)

    def repeat(self, state: Real, first_step: int, count: int) -> None:
        if self._forcing:
            super().repeat(state, first_step, count)
        else:
            self._operator.runge_kutta_steps(state, self._time_step, self._odd, self._even, count)


class ImplicitScheme(Scheme):
    """Implicit in the stiff part of the operator, and explicit in the rest."""

    def __init__(
        self, operator: Operator, time_step: float, forcing: Forcing | None = None
    ) -> None:
        self._operator, self._time_step, self._forcing = operator, time_step, forcing
        self._solver = solver = operator.solver(tableau.DIAGONAL * time_step)
        self._repeating = solver if isinstance(solver, RepeatingSolver) and not forcing else None
        self._powers = _powers_of_the_solve()[:0:-1].tolist()
        # Each stage has two rows: its value, and dt times its explicit rate. The implicit rate of
        # a solved stage is a sum of earlier rows, so only that of the first needs a row, row 0.
        self._rows = aligned_zeros(1 + 2 * tableau.STAGES, int(operator.starts[-1]))
        self._right = operator.zeros()
        self._weights = _row_weights()
        if not operator.has_explicit_part:
            self._weights[:, 2::2] = 0
        self._is_sharp = operator.explicit_gain(time_step) > _SAFE_GAIN
        unit = np.eye(len(self._rows))
        self._correction = self._weights[-1] - unit[-2]
        self._filtered = unit[-2] + 2 * unit[0] - unit[1]

    def advance(self, state: Real, time: float = 0.0) -> None:
        if self._repeating:  # the same step, with no rate to take
            self._repeating.polynomial(state, self._powers)
            return
        operator, dt, rows = self._operator, self._time_step, self._rows
        rows[1] = state
        operator.stiff_rate(rows[0], dt, state)
        if self._forcing:
            self._forcing.add(rows[0], dt, time)
        for index in range(tableau.STAGES):
            value = rows[1 + 2 * index]
            if index:
                kernel.combine(self._right, rows, self._weights[index])
                if self._forcing:
                    moment = time + tableau.TIMES[index] * dt
                    self._forcing.add(self._right, tableau.DIAGONAL * dt, moment)
                self._solver.solve(value, self._right)
            if operator.has_explicit_part:
                operator.explicit_rate(rows[2 + 2 * index], dt, value, is_shared=index == 0)
        if self._is_sharp:
            self._finish_smoothly(state)
        else:
            kernel.combine(state, rows, self._weights[-1])

    def _finish_smoothly(self, state: Real) -> None:
        """The last, explicit correction would amplify the shortest waves of a thin element.

        With S the solve, 2S - S^2 removes them from it, and differs from 1 only at second order.
        """
        rows, right, solve = self._rows, self._right, self._solver.solve
        kernel.combine(right, rows, self._correction)
        solve(rows[0], right)
        right[:] = rows[0]
        solve(rows[1], right)
        kernel.combine(state, rows, self._filtered)


def _powers_of_the_solve() -> Real:
    """The scheme's factor for a step as a series in w = 1/(1 - z DIAGONAL), from w^0 on.

    The first term vanishes, since the scheme is L-stable.
    """
    w = np.exp(2j * np.pi * (np.arange(tableau.STAGES) + 0.5) / tableau.STAGES)
    rates = (1 - 1 / w[:, None, None]) / tableau.DIAGONAL * tableau.IMPLICIT
    factors = np.linalg.inv(np.eye(tableau.STAGES) - rates)[:, -1].sum(axis=1)
    return np.linalg.solve(np.vander(w, increasing=True), factors).real


def _row_weights() -> Real:
    """The right-hand side of each stage, and last the new state, as sums of the stored rows."""
    rows = np.eye(1 + 2 * tableau.STAGES)
    values, explicit = rows[1::2], rows[2::2]
    implicit, weights = [rows[0]], [0 * rows[0]]
    for index in range(1, tableau.STAGES):
        known = tableau.IMPLICIT[index, :index] @ implicit + tableau.EXPLICIT[index] @ explicit
        weights.append(values[0] + known)
        implicit.append((values[index] - weights[-1]) / tableau.DIAGONAL)
    weights.append(values[-1] + (tableau.WEIGHTS - tableau.EXPLICIT[-1]) @ explicit)
    return np.array(weights)
