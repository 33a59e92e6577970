"""A low-pass filter for initial data that keeps the constraints.

Data that are made by hand have kinks, which no grid resolves. Backward Euler steps average the
solution over its near future, and that average is again a solution, without them.
"""

import numpy as np

from parstar.arrays import Complex
from parstar.equations.term import ROTATIONAL
from parstar.formulations.pulse_shape import SMOOTHING_STEPS
from parstar.harmonics import Harmonic
from parstar.operator.block_solver import BlockSolver
from parstar.operator.compiled import CompiledOperator
from parstar.operator.discretisation import Discretisation

_PASSES = 3  # each gains an order in Omega


def smoothed(
    discretisation: Discretisation, state: dict[Harmonic, Complex], time: float
) -> dict[Harmonic, Complex]:
    """A mode of frequency w is multiplied by (1 + i w time/8)^-8."""
    harmonics, step = list(state), time / SMOOTHING_STEPS
    layouts = [discretisation.layouts[harmonic.parity] for harmonic in harmonics]
    operator = CompiledOperator(discretisation, harmonics)
    solver = BlockSolver(operator, step)
    values = np.concatenate(
        [lay.padded_state(state[h]) for h, lay in zip(harmonics, layouts, strict=True)]
    )
    right = operator.zeros()
    for _ in range(SMOOTHING_STEPS):
        before = values.copy()
        solver.solve(values, before.copy())
        for _ in range(_PASSES - 1 if discretisation.star.spin else 0):
            operator.stage(right, before, step, values, ROTATIONAL)
            solver.solve(values, right)
    parts = np.split(values, operator.starts[1:-1])
    return {h: lay.compact(part) for h, lay, part in zip(harmonics, layouts, parts, strict=True)}
