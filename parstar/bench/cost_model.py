"""The model of parallel/step_model.py with measured costs, checked on the ranks at hand and
carried to 1,024 cores."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from mpi4py import MPI

from parstar.bench.cases import LARGE, Case, dimensions, fill_with_noise
from parstar.bench.channel_log import channel_log
from parstar.bench.network import measure_network
from parstar.bench.rank_groups import doublings, first_ranks, on_root_alone, share_from_root
from parstar.bench.timing import QUICK, THOROUGH, Effort, interleaved, seconds_per_call
from parstar.errors import RunError
from parstar.evolve.integrator import Integrator
from parstar.evolve.plan import Plan
from parstar.evolve.schemes import ExplicitScheme
from parstar.evolve.simulation import Simulation
from parstar.parallel.blocks import Block
from parstar.parallel.step_model import Network, Workload, rank_time, stage_messages

MOST_CORES = 1024
_QUICK_CASE = Case(9)
_TIMED_BLOCKS = 4  # of each decomposition
_SECONDS_OF_A_CALL = 2e-3  # so that calling costs as little as between the samples of a run
Place = tuple[int, int]  # the number of ranks, and one of them


def measure_model(comm: MPI.Intracomm, quick: bool) -> dict[str, Any]:
    """Needs two ranks or more."""
    effort = QUICK if quick else THOROUGH
    plan = (_QUICK_CASE if quick else LARGE).explicit_plan()
    work = plan.formulation.workload(plan.harmonics, plan.scheme)
    at_hand = doublings(min(comm.size, plan.max_ranks))
    counts = sorted({*at_hand, *doublings(min(MOST_CORES, plan.max_ranks))})
    network = measure_network(comm, effort)
    blocks = on_root_alone(comm, lambda: {ranks: plan.blocks(ranks) for ranks in counts})
    timed = {ranks: _likely_slowest(work, blocks[ranks], network) for ranks in counts}
    with ExitStack() as stack:
        steps = {
            (ranks, rank): _BlockSteps(plan, work, blocks[ranks], rank, stack)
            for ranks in (counts if comm.rank == 0 else ())
            for rank in timed[ranks]
        }
        seconds, measured = _take_turns(steps, plan, comm, at_hand, effort)

    rows = []
    for ranks in counts:
        times = {
            rank: (seconds[ranks, rank], rank_time(work, blocks[ranks], rank, network).exchange)
            for rank in timed[ranks]
        }
        rank = max(times, key=lambda each: sum(times[each]))
        messages = predicted_messages(work, blocks[ranks], rank)
        rows.append(
            {
                "cores": ranks,
                "ranks": ranks,
                "threads": 1,
                "rows": len({block.harmonics for block in blocks[ranks]}),
                "messages": messages.total(),
                "bytes": sum(size * count for (_, size), count in messages.items()),
                "compute_seconds": times[rank][0],
                "exchange_seconds": times[rank][1],
                "seconds_per_step": sum(times[rank]),
                "efficiency": seconds[1, 0] / (ranks * sum(times[rank])),
                "measured_seconds": measured.get(ranks),
            }
        )
    return {
        **dimensions(plan),
        "latency_seconds": network.latency,
        "overhead_seconds": network.overhead,
        "bytes_per_second": network.bandwidth,
        "predictions": rows,
    }


def predicted_messages(
    work: Workload, blocks: Sequence[Block], rank: int
) -> Counter[tuple[int, int]]:
    """Those that a rank sends in an explicit step, counted by receiver and bytes."""
    across, along = stage_messages(work, blocks, rank)
    return Counter([(each.rank, each.sent) for each in (*across, *along)] * work.stages)


def check_messages(plan: Plan, comm: MPI.Intracomm) -> None:
    """Counts the messages of real steps on every rank, and fails if the model has others."""
    with channel_log() as log, closing(Simulation(plan, comm)) as simulation:
        simulation.advance(1)
    work = plan.formulation.workload(plan.harmonics, plan.scheme)
    in_a_step = predicted_messages(work, plan.blocks(comm.size), comm.rank)
    expected = {message: count * plan.steps_per_sample for message, count in in_a_step.items()}
    if not all(comm.allgather(log.sent == expected)):
        raise RunError(f"on {comm.size} ranks the model's messages differ from those of a real run")


def _likely_slowest(work: Workload, blocks: Sequence[Block], network: Network) -> list[int]:
    """The dearest ranks in the model, from rows as different as can be, and the widest."""
    order = sorted(range(len(blocks)), key=lambda k: -sum(rank_time(work, blocks, k, network)))
    by_row = list({blocks[rank].harmonics: rank for rank in reversed(order)}.values())
    spread = sorted(by_row)[:: max(1, len(by_row) // (_TIMED_BLOCKS - 1))]
    widest = max(order, key=lambda rank: len(blocks[rank].elements))
    return list(dict.fromkeys([order[0], widest, *spread, *order]))[:_TIMED_BLOCKS]


class _Nowhere:
    """A communicator whose messages cost their calls and no more."""

    def __init__(self, rank: int) -> None:
        self.rank = rank

    def Send_init(self, values: Any, rank: int, tag: int) -> Any:
        return MPI.COMM_SELF.Send_init(values, MPI.PROC_NULL, tag)

    def Recv_init(self, values: Any, rank: int, tag: int) -> Any:
        return MPI.COMM_SELF.Recv_init(values, MPI.PROC_NULL, tag)


class _BlockSteps:
    """Steps of one rank's block under PETSc. Their time does not depend on the values."""

    def __init__(
        self, plan: Plan, work: Workload, blocks: Sequence[Block], rank: int, stack: ExitStack
    ) -> None:
        operator = plan.formulation.operator(plan.harmonics, blocks, _Nowhere(rank))
        scheme, state = ExplicitScheme(operator, plan.time_step), operator.zeros()
        stepper = Integrator(scheme, state, plan.time_step, MPI.COMM_SELF, plan.petsc_options)
        self._stepper = stack.enter_context(closing(stepper))
        harmonics, elements = blocks[rank]
        cells = work.cells[np.ix_(harmonics, elements)]
        self.count = 1 + int(_SECONDS_OF_A_CALL / max(cells.sum(), 1e-6))

    def __call__(self) -> None:
        self._stepper.advance(0, self.count, self.count, lambda: None)


def _take_turns(
    blocks: dict[Place, _BlockSteps],
    plan: Plan,
    comm: MPI.Intracomm,
    counts: list[int],
    effort: Effort,
) -> tuple[dict[Place, float], dict[int, float]]:
    """Seconds of the root's blocks, and of real steps on `counts` ranks, from the same rounds.

    A machine whose speed drifts would otherwise set the model and its check apart.
    """
    block_rounds = []
    samples = 1 + int(effort.seconds / (plan.seconds_per_step * plan.steps_per_sample))
    times: dict[int, list[float]] = {ranks: [] for ranks in counts}
    with first_ranks(comm, counts) as groups, ExitStack() as stack:
        joined = {ranks: members for ranks, members in groups.items() if members is not None}
        simulations = {}
        for ranks, members in joined.items():
            check_messages(plan, members)
            simulations[ranks] = stack.enter_context(closing(Simulation(plan, members)))
            fill_with_noise(simulations[ranks])

        def one_round() -> dict[Place, float]:
            contenders: dict[Place, Callable[[], object]] = dict(blocks)
            found = interleaved(contenders, Effort(1, effort.seconds / _TIMED_BLOCKS))
            return {place: found[place][0] / blocks[place].count for place in blocks}

        for _ in range(effort.rounds):
            block_rounds.append(on_root_alone(comm, one_round))
            for ranks in counts:
                seconds = None
                if ranks in simulations:
                    sample = partial(simulations[ranks].advance, samples)
                    sample()  # brings the ranks into step after their sleep
                    seconds = seconds_per_call(sample) / samples / plan.steps_per_sample
                times[ranks].append(share_from_root(comm, seconds))
    return (
        {place: median(found[place] for found in block_rounds) for place in block_rounds[0]},
        {ranks: median(values) for ranks, values in times.items()},
    )
