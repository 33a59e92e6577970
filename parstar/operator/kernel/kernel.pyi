# The functions of module.c. The build puts this file beside the compiled module.
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from parstar.arrays import Complex, Integer, Real

SOURCE_DIGEST: str
TILE: int
RING_CELLS: int
SEAMS: int
PANEL_ROWS: int

Schedule = tuple[Integer, tuple[Callable[[], object], ...]]

def make_operator(*tables: tuple[Any, ...]) -> object: ...
def make_factors(*tables: int | NDArray[Any] | None) -> object: ...
def calls(schedule: Schedule, /) -> None: ...
def stage(
    operator: object,
    schedule: Schedule,
    out: Real,
    base: Real | None,
    scale: float,
    state: Real,
    frozen_is_zero: bool,
    threads: int,
    /,
) -> None: ...
def runge_kutta_steps(
    operator: object,
    schedule: Schedule,
    state: Real,
    odd: Real,
    even: Real,
    step: float,
    count: int,
    threads: int,
    /,
) -> None: ...
def wavefront(operator: object, spans: Integer, *arrays_step_and_count: Real | float) -> None: ...
def solve(factors: object, schedule: Schedule, out: Real, right: Real, threads: int, /) -> None: ...
def combine(out: Real, rows: Real, weights: Real, /) -> None: ...
def instruction_sets() -> tuple[str, ...]: ...
def use(instruction_set: str, /) -> None: ...
def panels(
    table: Integer, entries: Complex, vector: Complex, out: Complex, threads: int, /
) -> None: ...
def multiply_adds(rounds: int, /) -> float: ...
def triad(rows: Real, passes: int, /) -> None: ...
