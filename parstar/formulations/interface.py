"""What evolve and spectrum ask of a system of equations, d/dt state = operator(state).

Nothing here assumes which fields there are, or which harmonics are coupled. output and analysis
see only `fields.names`, which a run stores, so that they need no kernel.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from scipy import sparse

from parstar.arrays import Complex, Integer, Real
from parstar.background import Star, build_star
from parstar.equations.declarations import FieldSet
from parstar.harmonics import Harmonic
from parstar.operator.layout import Fields, Layout, starts_of
from parstar.operator.storage import aligned_zeros
from parstar.parallel.blocks import Block
from parstar.parallel.step_model import Workload
from parstar.parameters import Parameters

State = Mapping[Harmonic, Fields]  # each field as [element, node]
_SECONDS_PER_VALUE = 4e-9  # in an explicit step, to within a factor of a few


class Exterior(NamedTuple):
    """What initial data or an orbit ask of the grid outside the star."""

    reach: float = 0.0  # of the slices of constant time
    edges: Iterable[float] = ()
    widest: float | None = None  # element


class Reading(NamedTuple):
    """A weighted sum over the nodes of one element. A signal is a sum of readings."""

    field: str
    element: int
    weights: Real | Complex


class StepLimits(NamedTuple):
    fastest_rate: float  # a bound on the eigenvalues, which limits an explicit step
    explicit_frequency: float  # of the terms that the implicit scheme steps explicitly
    implicit_cost: float  # of an implicit step, in explicit steps
    implicit_copies: int  # the memory of the implicit scheme, in states
    explicit_copies: int = 5


class Unknowns(Protocol):
    """The independent values of some harmonics, and the operator on them."""

    size: int

    def matrix(self) -> sparse.csc_matrix: ...
    def compact(self, vector: Complex) -> dict[Harmonic, Complex]: ...
    def vector(self, compact: Mapping[Harmonic, Complex]) -> Complex: ...


class Solver(Protocol):
    """The inverse of 1 - step x the stiff part of an operator."""

    step: float

    def solve(self, out: Real, right: Real) -> None: ...


@runtime_checkable
class RepeatingSolver(Solver, Protocol):
    """For an operator that is all stiff, and whose rate costs as much as a solve."""

    def polynomial(self, state: Real, weights: Sequence[float]) -> None:
        """Replaces the state by the sum of weights[-k] times the k-th power of the solve on it."""


class Operator(ABC):
    """One rank's share of the operator: the elements of its block, for its `harmonics` in turn.

    Two ranks each hold a copy of the node on the edge between them.
    All ranks call each method together. Unless a subclass says otherwise, all of it is stiff.
    """

    harmonics: tuple[Harmonic, ...]
    starts: Integer  # of each harmonic in the state, and the end
    has_explicit_part = False

    @abstractmethod
    def stage(self, out: Real, base: Real | None, scale: float, state: Real) -> None:
        """out = base + scale * rate(state). `out` may be `base`, but not `state`."""

    @abstractmethod
    def solver(self, step: float) -> Solver: ...

    def zeros(self) -> Real:
        return aligned_zeros(int(self.starts[-1]))

    def stiff_rate(self, out: Real, scale: float, state: Real) -> None:
        self.stage(out, None, scale, state)

    def explicit_rate(self, out: Real, scale: float, state: Real, is_shared: bool) -> None:
        """The rest. `is_shared` says that `stiff_rate` has just been taken of the same state."""
        out[:] = 0

    def explicit_gain(self, step: float) -> float:
        """Roughly what the explicit part multiplies the shortest wave by in a step."""
        return 0.0

    def runge_kutta_step(
        self, state: Real, step: float, odd: Real, even: Real, bases: Sequence[Real] | None
    ) -> None:
        """RK4, nested into four stages. With a source, `bases` stand in for the state in them."""
        first, second, third, fourth = bases or (state,) * 4
        self.stage(odd, first, step / 4, state)
        self.stage(even, second, step / 3, odd)
        self.stage(odd, third, step / 2, even)
        self.stage(state, fourth, step, odd)

    def runge_kutta_steps(
        self, state: Real, step: float, odd: Real, even: Real, count: int
    ) -> None:
        """Several of those, without a source."""
        for _ in range(count):
            self.runge_kutta_step(state, step, odd, even, None)


class Formulation(ABC):
    """A system of equations for one star, on a grid."""

    fields: FieldSet
    star: Star
    layouts: Mapping[str, Layout]  # by parity: where each value of a harmonic lies in a state
    radii: Real  # of a snapshot
    retarded_time_offset: float  # the time of a sample less t - r_* at null infinity
    cuts_chains = False  # whether the harmonics of one m may lie on different ranks

    @classmethod
    def star_and_l_max(cls, parameters: Parameters) -> tuple[Star, int]:
        """Also refuses what the formulation does not serve."""
        return build_star(parameters.star), parameters.harmonics.l_max

    @classmethod
    def least_points(cls, parameters: Parameters, star: Star, l_max: int) -> int:
        """The radial points on which `for_run` builds something, known without waiting for it."""
        return 0

    @classmethod
    @abstractmethod
    def for_run(
        cls, parameters: Parameters, star: Star, l_max: int, exterior: Exterior, stiff: bool
    ) -> Self:
        """`stiff` says that the steps will be implicit."""

    @abstractmethod
    def initial_data(
        self, parameters: Parameters, excited: Harmonic, wanted: Collection[Harmonic]
    ) -> dict[Harmonic, Complex]:
        """Compact states for a pulse or a wave. Those that are zero, or not wanted, may lack."""

    @abstractmethod
    def operator(
        self, harmonics: Sequence[Harmonic], blocks: Sequence[Block], comm: Any, threads: int = 1
    ) -> Operator:
        """For time steps. `blocks` has one for each rank of `comm`, and the last may be empty."""

    @abstractmethod
    def step_limits(self, harmonics: Sequence[Harmonic]) -> StepLimits: ...

    @abstractmethod
    def constraint_norms(self, state: State, harmonic: Harmonic) -> tuple[Real, Real]:
        """L2 norms of each of `fields.constraints`, and of the terms that should cancel in it."""

    @abstractmethod
    def snapshot(self, state: State, harmonic: Harmonic) -> Fields:
        """Those of `fields.snapshot` that the harmonic has, at `radii`."""

    @abstractmethod
    def waveform(self, harmonic: Harmonic) -> tuple[list[Reading], list[Reading]]:
        """Psi and dPsi/dt at null infinity, normalised as by Martel and Poisson."""

    @abstractmethod
    def probe(self, harmonic: Harmonic, r: float) -> list[Reading]:
        """The fluid at one radius: its enthalpy if polar, its velocity if axial."""

    def prepare(self, operator: Operator, state: Real, parameters: Parameters) -> None:
        """Finishes initial data in place, on all ranks together, where that takes the operator."""
        return

    def background(self) -> dict[str, Real]:
        """What a run stores of the star, at `radii`."""
        return self.star.profile(self.radii)._asdict()

    def coupled(self, harmonic: Harmonic, harmonics: Sequence[Harmonic]) -> list[Harmonic]:
        """Those that the constraints and the snapshot of a harmonic need, itself included."""
        return [other for other in harmonics if other.m == harmonic.m]

    def cell_seconds(self, harmonics: Sequence[Harmonic], scheme: str) -> Real:
        """What each element of each harmonic adds to a step, by which ranks share the work."""
        return _SECONDS_PER_VALUE * np.array([self.layouts[h.parity].sizes() for h in harmonics])

    def workload(self, harmonics: Sequence[Harmonic], scheme: str) -> Workload:
        """By default ranks swap whole neighbouring harmonics, and every field on an edge."""
        layouts = [self.layouts[harmonic.parity] for harmonic in harmonics]
        cells = self.cell_seconds(harmonics, scheme)
        chains = [len(list(own)) for _, own in groupby(harmonics, lambda harmonic: harmonic.m)]
        cuts = range(len(harmonics) + 1) if self.cuts_chains else np.cumsum([0, *chains]).tolist()
        return Workload(
            cells=cells,
            groups=[range(*ends) for ends in pairwise(cuts)],
            linked=[*(b in self.coupled(a, (a, b)) for a, b in pairwise(harmonics)), False],
            ghost_bytes=np.array([8 * layout.sizes() for layout in layouts]),
            ghost_seconds=np.zeros(cells.shape),
            edge_bytes=np.outer(
                [16 * len(layout.fields_by_element[0]) for layout in layouts],
                np.ones(cells.shape[1] + 1, np.int64),
            ),
            stages=12 if scheme == "implicit" else 4,
            solves=5 if scheme == "implicit" else 0,
        )

    def starts(self, harmonics: Sequence[Harmonic], elements: range | None = None) -> Integer:
        """Where each harmonic begins in a real array that holds them all, and where it ends."""
        return starts_of([self.layouts[harmonic.parity] for harmonic in harmonics], elements)


class WithEigenvalues(Formulation):
    """One whose modes `spectrum` finds from the evolved operator."""

    @abstractmethod
    def unknowns(self, harmonics: Sequence[Harmonic]) -> Unknowns:
        """For eigenvalues."""

    @abstractmethod
    def energy_weights(self, harmonic: Harmonic, name: str) -> Real:
        """The weight of |field|^2 at each node inside the star, as [element, node]."""
