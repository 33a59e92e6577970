"""Steps on blocks that are cut at random equal those on one rank."""

from itertools import pairwise
from unittest import mock

import numpy as np
import pytest

from parstar.bench.cases import Case, fill_with_noise
from parstar.evolve.plan import Plan
from parstar.evolve.simulation import Simulation
from parstar.parallel import alone, world
from parstar.parallel.blocks import Block

pytestmark = pytest.mark.mpi(min_size=4)


def random_runs(generator, length, count):
    cuts = np.sort(generator.choice(np.arange(1, length), count - 1, replace=False)).tolist()
    return [range(*ends) for ends in pairwise([0, *cuts, length])]


def stepped(plan, comm, blocks):
    with mock.patch.object(plan, "blocks", return_value=blocks):
        simulation = Simulation(plan, comm)
    fill_with_noise(simulation)
    simulation.advance(1)
    whole = np.concatenate(comm.allgather(simulation.sharing.whole(simulation.state)))
    simulation.close()
    return whole


def trials(plan, count):
    """Pairs of the state on one rank and on random blocks."""
    expected, ranks = stepped(plan, alone(), plan.blocks(1)), world().size
    for seed in range(count):
        generator = np.random.default_rng(seed)
        lengths = random_runs(generator, ranks, 1 + seed % ranks)
        rows = random_runs(generator, len(plan.harmonics), len(lengths))
        blocks = [
            Block(row, elements)
            for row, length in zip(rows, lengths, strict=True)
            for elements in random_runs(generator, plan.grid.elements, len(length))
        ]
        yield expected, stepped(plan, world(), blocks)


@pytest.mark.parametrize("cached_bytes", [0, 10**9])
@pytest.mark.parametrize("m", [0, 2])
def test_explicit_steps_change_no_bit(m, cached_bytes):
    """With frozen and absorbing elements, and with both kinds of program."""
    changes = {"harmonics.m": m, "evolution.scheme": "explicit", "evolution.time_step": 1e-4}
    plan = Plan(Case(60, 600).parameters(changes | {"output.every": 2e-4}))
    with mock.patch("parstar.operator.compiled._CACHED_BYTES", cached_bytes):
        for expected, found in trials(plan, 12):
            assert np.array_equal(found, expected)


def test_implicit_steps_agree_when_a_row_solves_in_several_batches():
    changes = {"evolution.scheme": "implicit", "evolution.time_step": 0.1, "output.every": 0.1}
    plan = Plan(Case(12).parameters(changes))
    with mock.patch("parstar.operator.block_solver._BATCH_BYTES", 1e5):
        for expected, found in trials(plan, 4):
            assert np.abs(found - expected).max() < 1e-11 * np.abs(expected).max()
