import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from parstar.errors import InputError
from parstar.parallel.blocks import Block, row_of
from parstar.parallel.decomposition import decompose
from parstar.parallel.step_model import Network, Workload, rank_time, stage_messages

shapes = st.tuples(st.integers(1, 9), st.integers(1, 9))
costs = arrays(float, shapes, elements=st.sampled_from([0, 1e-6, 3e-6, 1e-4]))


def chain(cells, ghost_bytes=1000, **changes):
    count = len(cells)
    keys = {
        "groups": [range(index, index + 1) for index in range(count)],
        "linked": [True] * (count - 1) + [False],
        "ghost_bytes": ghost_bytes * (1 + np.arange(cells.size).reshape(cells.shape) % 2),
        "ghost_seconds": 0 * cells,
        "edge_bytes": np.full((count, cells.shape[1] + 1), 64),
        "stages": 4,
    }
    return Workload(cells=cells, **keys | changes)


@settings(max_examples=60, deadline=None)
@given(costs, st.integers(1, 70))
def test_each_cell_has_one_rank_and_each_message_its_answer(cells, ranks):
    work = chain(cells)
    blocks = decompose(work, ranks)
    held = np.zeros(cells.shape)
    for harmonics, elements in blocks:
        held[np.ix_(harmonics, elements)] += 1
    assert len(blocks) == ranks and (held == 1).all()
    assert all(block.harmonics and block.elements for block in blocks[: cells.size])
    messages = {
        (rank, *message)
        for rank in range(ranks)
        for exchange in stage_messages(work, blocks, rank)
        for message in exchange
    }
    assert messages == {(other, rank, back, sent) for rank, other, sent, back in messages}


def test_harmonics_come_first_until_their_messages_cost_too_much():
    cells = np.full((8, 100), 1e-6)
    assert decompose(chain(cells, 100), 2)[0] == Block(range(4), range(100))
    assert decompose(chain(cells, 10_000), 2)[0] == Block(range(8), range(50))


def test_the_model_hides_latency_behind_the_middle_of_a_block():
    work, network = chain(np.full((8, 2), 4.0), ghost_bytes=10), Network(9, 1, 10)
    halves = [Block(range(4), range(2)), Block(range(4, 8), range(2))]
    assert rank_time(work, halves, 0, network) == (32, 4 * (1 + 30 / 10 + 9 - 1 - 24 / 4))
    singles = [Block(range(k, k + 1), range(2)) for k in range(8)]
    assert rank_time(work, singles, 3, network) == (8, 4 * (2 * (1 + 30 / 10) + 9 - 1))


def test_many_small_blocks_are_cut_alike_and_have_four_neighbours():
    cells = np.full((24, 60), 6e-7) * np.linspace(1, 1.1, 24)[:, None]
    work = chain(cells, ghost_bytes=200)
    blocks = decompose(work, 80, network=Network(5e-7, 5e-7, 1e10))
    assert len({block.harmonics for block in blocks}) > 1
    assert max(sum(map(len, stage_messages(work, blocks, rank))) for rank in range(80)) <= 4


def test_a_group_of_harmonics_stays_on_one_row():
    work = chain(np.full((6, 4), 1e-4), groups=[range(2), range(2, 6)], linked=[False] * 6)
    blocks = decompose(work, 3)
    assert [block.harmonics for block in blocks] == [range(2), range(2, 6), range(2, 6)]
    assert row_of(blocks, 2) == range(1, 3)


@pytest.mark.parametrize(
    ("ranks", "radial", "words"),
    [(5, 2, "does not divide"), (5, 5, "at most 4 ranks"), (6, 2, "3 rows")],
)
def test_rows_that_cannot_be_made_are_refused(ranks, radial, words):
    with pytest.raises(InputError, match=f"evolution.radial_ranks: .*{words}"):
        decompose(chain(np.full((2, 4), 1e-6)), ranks, radial)
