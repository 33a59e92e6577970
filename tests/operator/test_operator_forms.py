"""The C kernel, the NumPy reference and the assembled matrix are one operator."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from models import discretised, random_state, relative_difference, star

from parstar._generated import kernel
from parstar.equations.term import FORCING, ROTATIONAL, STILL
from parstar.grid import place_grid
from parstar.harmonics import AXIAL, POLAR, Harmonic, chain
from parstar.operator.assembled import operator_matrix
from parstar.operator.block_solver import BlockSolver
from parstar.operator.compiled import CompiledOperator
from parstar.operator.discretisation import Discretisation
from parstar.operator.reference import reference_rate
from parstar.operator.wavefront import Wavefront

few = settings(max_examples=12, phases=[Phase.explicit, Phase.generate])


class Case:
    def __init__(self, name, spin, nodes, cowling, m, l, parity, seed):
        l = max(l, abs(m), 1)
        self.harmonics = chain(Harmonic(l, m, parity), l + 2)[-5:]
        self.discretisation = discretised(star(name, spin), l + 2, nodes, cowling=cowling)
        self.layouts = [self.discretisation.layouts[h.parity] for h in self.harmonics]
        generator = np.random.default_rng(seed)
        self.parts = [random_state(self.discretisation, h, generator) for h in self.harmonics]
        self.state = self.layouts[0].padded_state(np.concatenate(self.parts))

    def operator(self, **options):
        return CompiledOperator(self.discretisation, self.harmonics, **options)


def rate(operator, state, parts=None):
    out = operator.zeros()
    operator.stage(out, None, 1.0, state, parts)
    return out


def cases(names=("BU0", "stratified", "SLy")):
    return st.builds(
        Case,
        name=st.sampled_from(names),
        spin=st.sampled_from([0.3, 0.0]),
        nodes=st.sampled_from([16, 7, 11, 20, 32]),
        cowling=st.booleans(),
        m=st.integers(-3, 3),
        l=st.sampled_from([2, 1, 5, 60]),
        parity=st.sampled_from([POLAR, AXIAL]),
        seed=st.integers(0, 1000),
    )


@pytest.fixture(autouse=True, scope="module")
def fastest_instruction_set_afterwards():
    yield
    kernel.use(kernel.instruction_sets()[0])


@few
@given(cases())
@example(Case("stratified", 0.3, 16, False, 2, 60, POLAR, 0))  # with wholly frozen elements
def test_the_three_forms_agree_on_every_instruction_set(case):
    layouts = dict(zip(case.harmonics, case.layouts, strict=True))
    fields = {h: layouts[h].split(part) for h, part in zip(layouts, case.parts, strict=True)}
    expected = reference_rate(case.discretisation, fields)
    results = [operator_matrix(case.discretisation, case.harmonics) @ np.concatenate(case.parts)]
    for instruction_set in kernel.instruction_sets():
        kernel.use(instruction_set)
        results.append(case.layouts[0].compact(rate(case.operator(), case.state)))
    ends = np.cumsum([len(part) for part in case.parts])[:-1]
    for result in results:
        for harmonic, part in zip(layouts, np.split(result, ends), strict=True):
            # Field by field, since they differ in size by many decades.
            for name, values in layouts[harmonic].split(part).items():
                wanted = expected[harmonic][name]
                assert np.abs(values - wanted).max() <= 1e-12 * np.abs(wanted).max(), name


@few
@given(cases(), st.integers(2, 7))
def test_threads_and_blocks_of_harmonics_change_no_bit(case, threads):
    whole = case.operator()
    expected = rate(whole, case.state)
    assert np.array_equal(rate(case.operator(threads=threads), case.state), expected)
    pieces = np.split(case.state, whole.starts[1:-1])
    for index, wanted in enumerate(np.split(expected, whole.starts[1:-1])):
        block = case.operator(owned=range(index, index + 1))
        for ghost, other in zip(block.ghosts, (index - 1, index + 1), strict=True):
            if ghost is not None:
                rim = case.discretisation.rim_layouts[case.harmonics[other].parity]
                ghost[:] = rim.padded_state(rim.merge(case.layouts[other].split(case.parts[other])))
        assert np.array_equal(rate(block, pieces[index]), wanted)


@few
@given(cases())
def test_the_parts_sum_to_the_whole(case):
    operator = case.operator()
    total = sum(rate(operator, case.state, part) for part in (STILL, ROTATIONAL, FORCING))
    assert relative_difference(total, rate(operator, case.state)) < 1e-13


@few
@given(cases(), st.sampled_from([STILL | FORCING, ROTATIONAL, FORCING]))
def test_a_short_program_equals_the_plain_one(case, parts):
    short = rate(case.operator(), case.state, parts)
    with mock.patch("parstar.operator.program_tables._LEAST_SHORT_L", 100):
        plain = rate(case.operator(), case.state, parts)
    assert np.abs(short - plain).max() <= 1e-13 * np.abs(plain).max()


def test_the_short_programs_lose_no_digits_next_to_null_infinity():
    model, harmonics = star("BU0", 0.3), chain(Harmonic(2, 2, POLAR), 130)[-3:]
    discretisation = Discretisation(model, place_grid(model, 130, 16, refinement=20))
    generator, layouts = np.random.default_rng(0), discretisation.layouts
    parts = {each: random_state(discretisation, each, generator) for each in harmonics}
    operator = CompiledOperator(discretisation, harmonics)
    found = rate(operator, layouts[POLAR].padded_state(np.concatenate(list(parts.values()))))
    fields = {each: layouts[each.parity].split(part) for each, part in parts.items()}
    expected = reference_rate(discretisation, fields)
    for each, part in zip(harmonics, np.split(found, operator.starts[1:-1]), strict=True):
        for name, values in layouts[each.parity].split(layouts[each.parity].compact(part)).items():
            wanted = expected[each][name][-1]
            assert np.abs(values[-1] - wanted).max() <= 1e-12 * np.abs(wanted).max(), name


@few
@given(cases(["BU0", "stratified"]))  # noise in a thin crust is too ill-conditioned to come back
@example(Case("stratified", 0.3, 16, False, 2, 49, POLAR, 0))  # frozen to different depths
@example(Case("BU0", 0.3, 7, False, 0, 1, POLAR, 0))  # an element as narrow as an edge
def test_the_block_solver_inverts_the_stiff_part(case):
    operator, step = case.operator(), 0.5
    right = case.state - step * rate(operator, case.state, STILL | FORCING)
    solver = BlockSolver(operator, step)
    for instruction_set in kernel.instruction_sets():
        kernel.use(instruction_set)
        solution = operator.zeros()
        solver.solve(solution, right.copy())
        assert relative_difference(solution, case.state) < 1e-6


def test_the_block_solver_loses_few_digits_on_smooth_data_in_a_thin_crust():
    case = Case("SLy", 0.3, 16, False, 2, 2, POLAR, 0)
    operator, step = case.operator(), 0.5
    solver, smooth, solution = BlockSolver(operator, step), case.state, operator.zeros()
    for _ in range(4):
        solver.solve(smooth, smooth.copy())
    solver.solve(solution, smooth - step * rate(operator, smooth, STILL | FORCING))
    assert relative_difference(solution, smooth) < 1e-10


def test_a_whole_step_leaves_the_frozen_elements_as_its_four_stages_do():
    case = Case("stratified", 0.3, 16, False, 2, 49, POLAR, 0)
    operator, step = case.operator(), 1e-3
    expected = case.state
    for divisor in (4, 3, 2, 1):
        previous, expected = expected, np.full(operator.size, np.nan)
        operator.stage(expected, case.state, step / divisor, previous)
    operator.runge_kutta_step(case.state, step, operator.zeros(), operator.zeros())
    assert np.array_equal(case.state, expected)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("count", [kernel.TILE, kernel.TILE + 1, 2 * kernel.TILE + 9])
def test_the_wavefront_changes_no_bit(count, threads):
    """Two chains, so that a tile also holds the end of one."""
    harmonics = [*chain(Harmonic(2, 2, POLAR), count - 4), *chain(Harmonic(3, 3, AXIAL), 7)]
    grid = place_grid(star("BU0", 0.3), count, 8, refinement=4)
    discretisation, generator = Discretisation(star("BU0", 0.3), grid), np.random.default_rng(0)
    parts = [random_state(discretisation, harmonic, generator) for harmonic in harmonics]
    operator, states = CompiledOperator(discretisation, harmonics, threads=threads), []
    for step in (operator.runge_kutta_step, Wavefront(operator).steps):
        states.append(discretisation.layouts[POLAR].padded_state(np.concatenate(parts)))
        room = operator.zeros(), operator.zeros()
        step(states[-1], 1e-3, *room, 2)
    assert len(harmonics) == count
    assert np.array_equal(*states)


def test_a_vector_of_the_wrong_size_never_reaches_the_kernel():
    operator = CompiledOperator(discretised(star()), [Harmonic(2, 2, POLAR)])
    with pytest.raises(ValueError, match="size"):
        operator.stage(operator.zeros(), None, 1.0, operator.zeros()[:-16])
