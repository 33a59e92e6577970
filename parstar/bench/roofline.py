"""One explicit step on one core: against the baselines, and against the roofline."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from mpi4py import MPI

from parstar.arrays import Complex
from parstar.bench.baselines import AijStepper, NumpyStepper
from parstar.bench.cases import Case, dimensions, fill_with_noise
from parstar.bench.flop_counts import STAGES, compulsory_bytes, flops_done, useful_flops
from parstar.bench.timing import Effort, Fastest, interleaved
from parstar.errors import RunError
from parstar.evolve.plan import Plan
from parstar.evolve.simulation import Simulation
from parstar.operator.built import kernel
from parstar.operator.storage import aligned_zeros

_RK4 = ("-ts_type", "rk", "-ts_rk_type", "4")
_AGREEMENT = 1e-10
_PEAK_ROUNDS = 200_000
_TRIAD_BYTES = 2e7  # per call, so that calling costs nothing


def measure_step(case: Case, effort: Effort) -> dict[str, Any]:
    plan = case.explicit_plan()
    steps = plan.steps_per_sample
    with closing(Simulation(plan, MPI.COMM_SELF)) as simulation:
        fill_with_noise(simulation)
        start = _compact_state(simulation)
        with closing(AijStepper(plan, start)) as aij, ExitStack() as stack:
            numpy = NumpyStepper(plan, start)
            differences = _check_agreement(simulation, aij, numpy)

            # As large as the three vectors of a step, so it runs in the same level of cache.
            triad = aligned_zeros(3, simulation.state.size)
            triad[:] = 1
            passes = int(np.ceil(_TRIAD_BYTES / triad.nbytes))
            peak = Fastest(lambda: kernel.multiply_adds(_PEAK_ROUNDS))
            stream = Fastest(lambda: kernel.triad(triad, passes))
            under_rk = Plan(plan.parameters.updated({"evolution.time_step": plan.time_step}), _RK4)
            petsc_rk = stack.enter_context(closing(Simulation(under_rk, MPI.COMM_SELF)))
            fill_with_noise(petsc_rk)
            widest = Fastest(lambda: simulation.advance(1))
            narrow: dict[str, Any] = {}
            if "avx2" in kernel.instruction_sets():
                narrow["avx2"] = _with_avx2(lambda: simulation.advance(1))
                narrow["avx2 peak"] = Fastest(
                    _with_avx2(partial(kernel.multiply_adds, _PEAK_ROUNDS))
                )
            times = interleaved(
                narrow
                | {
                    "petsc_rk": lambda: petsc_rk.advance(1),
                    "kernel": widest,
                    "aij": lambda: aij.advance(steps),
                    "numpy": lambda: numpy.stage(start, 1),  # a whole step takes too long
                    "peak": peak,
                    "triad": stream,
                },
                effort,
            )

    seconds = {name: median(times[name]) / steps for name in ("kernel", "petsc_rk", "aij")}
    seconds["numpy"] = STAGES * median(times["numpy"])
    flops = useful_flops(plan.discretisation, plan.harmonics)
    done = flops_done(plan.discretisation, plan.harmonics, simulation.operator.local.all_parts)
    # The roofs are the best seen, so that a disturbed probe cannot flatter the kernel.
    work = sum(flops.values()), compulsory_bytes(plan.discretisation, plan.harmonics)
    peak_rate, bandwidth = (
        kernel.multiply_adds(_PEAK_ROUNDS) / peak.seconds,
        passes * triad.nbytes / stream.seconds,
    )
    roofline = against_roofline(seconds["kernel"], *work, peak_rate, bandwidth)
    roofline["done_fraction_of_peak"] = done / seconds["kernel"] / peak_rate
    best = against_roofline(widest.seconds / steps, *work, peak_rate, bandwidth)
    roofline["best_roofline_fraction"] = best["roofline_fraction"]
    if narrow:
        seconds["avx2"] = median(times["avx2"]) / steps
        rate = (
            _with_avx2(partial(kernel.multiply_adds, _PEAK_ROUNDS))() / narrow["avx2 peak"].seconds
        )
        found = against_roofline(seconds["avx2"], *work, rate, bandwidth)
        roofline["avx2_roofline_fraction"] = found["roofline_fraction"]
    return {
        **dimensions(plan),
        "seconds_per_step": seconds,
        "speedup_over_aij": seconds["aij"] / seconds["kernel"],
        "speedup_over_numpy": seconds["numpy"] / seconds["kernel"],
        "relative_differences": differences,
        "aij_nonzeros": aij.nonzeros,
        "working_set_bytes": triad.nbytes,
        "flops_by_purpose": flops,
        **roofline,
    }


def _with_avx2(work: Callable[[], Any]) -> Callable[[], Any]:
    def narrowed() -> Any:
        kernel.use("avx2")
        try:
            return work()
        finally:
            kernel.use(kernel.instruction_sets()[0])

    return narrowed


def against_roofline(
    seconds: float, flops: int, moved: int, peak: float, bandwidth: float
) -> dict[str, Any]:
    least = {"flops": flops / peak, "bandwidth": moved / bandwidth}
    return {
        "useful_flops_per_step": flops,
        "compulsory_bytes_per_step": moved,
        "flops_per_second": flops / seconds,
        "peak_flops_per_second": peak,
        "bytes_per_second_of_triad": bandwidth,
        "bound_by": max(least, key=least.__getitem__),
        "roofline_fraction": max(least.values()) / seconds,
    }


def _check_agreement(
    simulation: Simulation, aij: AijStepper, numpy: NumpyStepper
) -> dict[str, float]:
    """How far the contenders are apart, relative to how far their steps moved the state."""
    start = aij.state.copy()

    def difference(state: Complex) -> float:
        return float(np.linalg.norm(state - aij.state) / np.linalg.norm(aij.state - start))

    numpy.step()
    aij.advance(1)
    differences = {"numpy_from_aij": difference(numpy.state)}
    simulation.advance(1)
    aij.advance(simulation.plan.steps_per_sample - 1)
    differences["kernel_from_aij"] = difference(_compact_state(simulation))
    if not all(value < _AGREEMENT for value in differences.values()):
        raise RunError(f"the steps to be compared do not give the same state: {differences}")
    return differences


def _compact_state(simulation: Simulation) -> Complex:
    local = simulation.operator.local
    parts = np.split(simulation.state, local.starts[1:-1])
    return np.concatenate(
        [
            local.discretisation.layouts[harmonic.parity].compact(part)
            for harmonic, part in zip(local.harmonics, parts, strict=True)
        ]
    )
