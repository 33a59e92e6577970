"""Strong and weak scaling of whole runs of the real driver, with its default output."""

import shutil
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

from mpi4py import MPI

from parstar.bench.cases import Case, dimensions, lasting
from parstar.bench.channel_log import channel_log
from parstar.bench.rank_groups import doublings, first_ranks, on_root_alone, share_from_root
from parstar.bench.timing import time_inside
from parstar.errors import RunError
from parstar.evolve.integrator import Integrator
from parstar.evolve.loop import Loop
from parstar.evolve.plan import Plan
from parstar.evolve.run import FINISHED, evolve
from parstar.parameters import Parameters

_STRONG_HARMONICS, _STRONG_POINTS = 64, 1200
_WEAK_HARMONICS_PER_RANK = 16
_STEPS = {
    "strong": {"explicit": 600, "implicit": 60},
    "weak": {"explicit": 20_000, "implicit": 1600},
}
_ROUNDS = {"strong": 7, "weak": 3}
_QUICK_SHRINKS_HARMONICS, _QUICK_SHRINKS_STEPS = 8, 100
# How the ranks share a run. With "nothing", each has a smaller run of its own: that is the most
# that a host whose cores are shared or disturbed can give.
_AXES = {"strong": ("harmonics", "elements", "nothing"), "weak": ("harmonics",)}


class _Trial(NamedTuple):
    scheme: str
    ranks: int
    axis: str


def measure_scaling(kind: str, comm: MPI.Intracomm, quick: bool) -> list[dict[str, Any]]:
    """One row for each scheme, number of ranks and axis, all measured within this job."""
    sizes = doublings(comm.size)
    trials = [
        _Trial(scheme, ranks, axis)
        for scheme in _STEPS[kind]
        for ranks in sizes
        for axis in _AXES[kind][: 1 if ranks == 1 else None]
    ]
    plans = {trial: _plan(kind, trial, comm.size, quick) for trial in trials}
    plans = {
        trial: plan
        for trial, plan in plans.items()
        if trial.axis != "elements" or trial.ranks <= plan.grid.elements
    }
    runs: dict[_Trial, list[dict[str, float]]] = {trial: [] for trial in plans}
    with first_ranks(comm, sizes) as groups:
        for _ in range(1 if quick else _ROUNDS[kind]):
            for trial, plan in plans.items():
                times, members = None, groups[trial.ranks]
                if members is not None:
                    members.Barrier()
                    sharing = MPI.COMM_SELF if trial.axis == "nothing" else members
                    everyone = members.allgather(timed_run(plan.parameters, sharing))
                    times = max(everyone, key=lambda times: times["compute"])
                runs[trial].append(share_from_root(comm, times))

    rows = {trial: _row(plans[trial], trial, runs[trial]) for trial in plans}

    def ratio(trial: _Trial, other: _Trial) -> float:
        """Of the unknowns advanced per second, since the grid may follow l_max. Round by round."""
        pairs = zip(runs[trial], runs[other], strict=True)
        return median(_throughput(rows[trial], a) / _throughput(rows[other], b) for a, b in pairs)

    for trial, row in rows.items():
        row["speedup"] = ratio(trial, _Trial(trial.scheme, 1, "harmonics"))
        row["efficiency"] = row["speedup"] / trial.ranks
        if (independent := trial._replace(axis="nothing")) in rows:
            row["of_independent_runs"] = ratio(trial, independent)
    return list(rows.values())


def timed_run(parameters: Parameters, comm: MPI.Intracomm) -> dict[str, float]:
    """The seconds of a run, as they divide on the rank that computes longest."""
    # In the working directory, which all ranks see and where real results would go.
    scratch = on_root_alone(comm, lambda: tempfile.mkdtemp(prefix="parstar-bench-", dir="."))
    clocks = time_inside(
        loop=[(Loop, "record_start"), (Loop, "run")], steps=[(Integrator, "advance")]
    )
    try:
        started = perf_counter()
        with clocks as seconds, channel_log() as messages:
            status = evolve(parameters, Path(scratch, "run"), comm=comm)
        whole = perf_counter() - started
    finally:
        if comm.rank == 0:
            shutil.rmtree(scratch)
    if status != FINISHED:
        raise RunError("a signal stopped the benchmark")
    own = {
        "setup": whole - seconds["loop"],
        "compute": seconds["steps"] - messages.seconds,
        "exchange": messages.seconds,
        "io": seconds["loop"] - seconds["steps"],
    }
    return max(comm.allgather(own), key=lambda times: times["compute"])


def _plan(kind: str, trial: _Trial, most_ranks: int, quick: bool) -> Plan:
    shrink, steps = 1, _STEPS[kind][trial.scheme]
    if quick:
        shrink, steps = _QUICK_SHRINKS_HARMONICS, max(steps // _QUICK_SHRINKS_STEPS, 2)
    if kind == "strong":
        harmonics = max(_STRONG_HARMONICS // shrink, 2 * most_ranks)
        share = harmonics // trial.ranks if trial.axis == "nothing" else harmonics
        case = Case(1 + share, _STRONG_POINTS // shrink)
    else:
        case = Case(1 + trial.ranks * _WEAK_HARMONICS_PER_RANK // shrink)
    radial_ranks = trial.ranks if trial.axis == "elements" else 1
    changes = {"evolution.scheme": trial.scheme, "evolution.radial_ranks": radial_ranks}
    plan = Plan(case.parameters(changes))
    if plan.steps_per_sample > steps:
        changes = {"evolution.time_step": plan.time_step, "output.every": steps * plan.time_step}
        plan = Plan(plan.parameters.updated(changes))
    return lasting(plan, steps)


def _row(plan: Plan, trial: _Trial, runs: list[dict[str, float]]) -> dict[str, Any]:
    seconds = {part: median(run[part] for run in runs) for part in runs[0]}
    stepping = seconds["compute"] + seconds["exchange"]
    steps = round((plan.parameters.evolution.duration or 0) / plan.time_step)
    return {
        **trial._asdict(),
        **dimensions(plan),
        "steps": steps,
        "seconds": seconds,
        "seconds_per_step": (stepping + seconds["io"]) / steps,
        "output_overhead": seconds["io"] / stepping,
    }


def _throughput(row: dict[str, Any], seconds: dict[str, float]) -> float:
    runs = row["ranks"] if row["axis"] == "nothing" else 1
    loop = seconds["compute"] + seconds["exchange"] + seconds["io"]
    return runs * row["real_unknowns"] * row["steps"] / loop
