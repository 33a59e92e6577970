"""The operator as the matrix-free C kernel, on a block of harmonics and elements."""

from collections.abc import Sequence

import numpy as np

from parstar.arrays import Integer, Real
from parstar.equations.term import FORCING, ROTATIONAL, STILL
from parstar.harmonics import POLAR, Harmonic
from parstar.operator.built import kernel
from parstar.operator.discretisation import Discretisation
from parstar.operator.element_tables import PARITIES, element_tables
from parstar.operator.program_tables import program_tables
from parstar.operator.storage import aligned_zeros
from parstar.operator.tasks import RATES, Schedule

_ABSENT, _LOCAL, _GHOST = range(3)
_CACHED_BYTES = 200_000  # of a state, for each thread; a step has three, and the cache 1 MB


class CompiledOperator:
    """Acts on `elements` of the harmonics `owned` out of `harmonics`, whose states lie end to end.

    Where a chain goes on beyond them, the caller fills `ghosts` from the neighbours' `rims`. Where
    the grid does, it fills `edges_received` from their `edges_sent`. Each is a pair, for the lower
    and the upper side, with None where there is no neighbour.
    """

    def __init__(
        self,
        discretisation: Discretisation,
        harmonics: Sequence[Harmonic],
        owned: range | None = None,
        threads: int = 1,
        elements: range | None = None,
    ) -> None:
        owned = range(len(harmonics)) if owned is None else owned
        grid, layouts = discretisation.grid, discretisation.layouts
        self.elements = elements = range(grid.elements) if elements is None else elements
        self.discretisation, self.threads = discretisation, threads
        self.harmonics = tuple(harmonics[index] for index in owned)
        self.all_parts = STILL | FORCING | (ROTATIONAL if discretisation.star.spin else 0)
        self.starts = discretisation.starts(self.harmonics, elements)
        self.size = int(self.starts[-1])

        def place(index: int, shift: int) -> int:
            other = index + shift
            if not (0 <= other < len(harmonics) and discretisation.star.spin):
                return _ABSENT
            if harmonics[other] != harmonics[index].neighbour(shift):
                return _ABSENT
            return _LOCAL if other in owned else _GHOST

        def room(end: int, shift: int, beyond: int) -> Real | None:
            if not owned or place(owned[end], shift) != _GHOST:
                return None
            harmonic = harmonics[owned[end] + beyond * shift]
            span = discretisation.rim_layouts[harmonic.parity].span(elements)
            return aligned_zeros(span.stop - span.start)

        self.ghosts, self.rims = ((room(0, -1, far), room(-1, +1, far)) for far in (1, 0))
        sizes = edge_sizes(discretisation, self.harmonics).sum(axis=0)[
            [elements.start, elements.stop]
        ]
        is_cut = elements.start > 0, 0 < elements.stop < grid.elements
        self.edges_received, self.edges_sent = (
            tuple(
                aligned_zeros(size) if cut else None
                for size, cut in zip(sizes, is_cut, strict=True)
            )
            for _ in range(2)
        )
        rows, skipped = [], elements.start * grid.nodes
        for index, start in zip(owned, self.starts, strict=False):
            l, _, parity = harmonics[index]
            centre = discretisation.frozen_nodes(l), discretisation.absorbing_nodes(l)
            own = PARITIES.index(parity), l % 2, start, *(nodes - skipped for nodes in centre)
            rows.append((*own, place(index, -1), place(index, +1)))
        self._rows = np.array(rows, np.int64).reshape(-1, 7)
        self.largest_cell = int(max(layout.sizes().max() for layout in layouts.values()))
        self._element_tables = element_tables(discretisation, elements)
        frozen = min((discretisation.frozen_elements(h.l) for h in self.harmonics), default=0)
        moving = elements[max(0, frozen - elements.start) :]
        self._frozen_elements = len(elements) - len(moving)
        moving_size = discretisation.starts(self.harmonics, moving)[-1]
        self.fits_cache = bool(8 * moving_size <= _CACHED_BYTES * threads)
        self._by_parts: dict[int, object] = {}
        self._alone: Schedule = np.array([[RATES, 0, len(owned), 0, len(elements)]], np.int64), ()

    def zeros(self) -> Real:
        return aligned_zeros(self.size)

    def stage(
        self,
        out: Real,
        base: Real | None,
        scale: float,
        state: Real,
        parts: int | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        """out = base + scale * rate(state). `out` may be `base`, but not `state`."""
        tables = self.tables(parts or self.all_parts)
        kernel.stage(tables, schedule or self._alone, out, base, scale, state, False, self.threads)

    def runge_kutta_step(
        self,
        state: Real,
        time_step: float,
        odd: Real,
        even: Real,
        count: int = 1,
        schedule: Schedule | None = None,
    ) -> None:
        """`count` steps of `ExplicitScheme`. `odd` and `even` must be zero on frozen elements."""
        tables, tasks = self.tables(self.all_parts), schedule or self._alone
        kernel.runge_kutta_steps(tables, tasks, state, odd, even, time_step, count, self.threads)

    def tables(self, parts: int) -> object:
        if parts not in self._by_parts:
            self._by_parts[parts] = self._new_tables(parts)
        return self._by_parts[parts]

    def _new_tables(self, parts: int) -> object:
        discretisation = self.discretisation
        elements, joins, weights, operations, matrices = self._element_tables
        programs = program_tables(discretisation, self.harmonics, self.elements, parts)
        damps = bool(parts & STILL)
        sizes = (
            self.size, discretisation.grid.nodes, discretisation.layouts[POLAR].padded,
            len(self.elements), len(self.harmonics), operations.shape[-1],
            *programs.factors.shape[1:], damps, int(programs.is_plain.any()),
            self.largest_cell, self.fits_cache, self._frozen_elements,
            discretisation.absorption_rate * damps,
        )  # fmt: skip
        tables = (
            np.hstack([programs.elements, elements]),
            np.column_stack([self._rows, programs.is_plain]),
            joins, weights, programs.radials, operations, matrices, programs.factors,
        )  # fmt: skip
        messages = *self.ghosts, *self.rims, *self.edges_received, *self.edges_sent
        return kernel.make_operator(sizes, tables, messages)


def edge_sizes(discretisation: Discretisation, harmonics: Sequence[Harmonic]) -> Integer:
    """The real numbers that are sent across an edge, as [harmonic, edge]."""
    edges = discretisation.grid.elements + 1
    counts = {
        parity: np.bincount(joins.element[np.ptp(joins.unknowns, axis=1) > 0], minlength=edges)
        for parity, joins in discretisation.joins.items()
    }
    inside = discretisation.grid.nodes * np.arange(edges)
    moving = [
        counts[parity] * (inside > discretisation.frozen_nodes(l)) for l, _, parity in harmonics
    ]
    return 2 * np.array(moving, np.int64).reshape(-1, edges)
