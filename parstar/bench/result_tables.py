"""Results as tables of text, for the terminal and for docs/performance.md. Needs no MPI."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

Results = Mapping[str, Any]
Columns = dict[str, Callable[[Results], str]]
ABSENT = "-"


class Table(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]


def result_tables(results: Results) -> dict[str, Table]:
    """A table for each suite that was run; the small and the large step share one."""
    tables = {"machine": _machine(results["machine"])}
    if steps := {name: results[name] for name in ("small", "large") if name in results}:
        tables["step"] = _step(steps)
    makers: dict[str, Callable[[Any], Table]] = {
        "accuracy": _accuracy,
        "strong": lambda rows: _scaling("Strong", rows),
        "weak": lambda rows: _scaling("Weak", rows),
        "threads": _threads,
        "growth": _growth,
        "memory": _memory,
        "model": _model,
    }
    return tables | {name: make(results[name]) for name, make in makers.items() if name in results}


def with_prefix(value: float | None, unit: str) -> str:
    """Three digits and an SI prefix."""
    if value is None:
        return ABSENT
    value = float(f"{value:.3g}")
    prefixes = {"T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "µ": 1e-6}
    prefix = next((name for name, size in prefixes.items() if abs(value) >= size), "µ")
    return f"{value / prefixes[prefix]:.3g} {prefix}{unit}"


def tabulate(title: str, columns: Columns, records: Iterable[Results]) -> Table:
    return Table(title, list(columns), [[cell(r) for cell in columns.values()] for r in records])


def _plain(key: str, style: str = "") -> Callable[[Results], str]:
    return lambda record: format(record[key], style) if key in record else ABSENT


def _in(unit: str, key: str, part: str | None = None) -> Callable[[Results], str]:
    return lambda record: with_prefix(record[key][part] if part else record[key], unit)


_SIZE: Columns = {"l_max": _plain("l_max"), "radial points": _plain("radial_points", ",")}


def _machine(machine: Results) -> Table:
    software = ", ".join(f"{name} {version}" for name, version in machine["software"].items())
    rows = [
        ["processor", f"{machine['processor']}, {machine['instruction_set']}"],
        ["cores of a host", str(machine["cores"])],
        ["ranks, hosts", f"{machine['ranks']}, {machine['hosts']}"],
        ["load at the start", f"{machine['load_average']:.1f}"],
        ["software", software],
    ]
    return Table("The machine", ["item", "value"], rows)


def _step(steps: Results) -> Table:
    lines: Columns = _SIZE | {
        "real unknowns": _plain("real_unknowns", ","),
        "parstar": _in("s", "seconds_per_step", "kernel"),
        "TS rk on the kernel": _in("s", "seconds_per_step", "petsc_rk"),
        "PETSc AIJ": _in("s", "seconds_per_step", "aij"),
        "NumPy": _in("s", "seconds_per_step", "numpy"),
        "speed-up over AIJ": _plain("speedup_over_aij", ".1f"),
        "speed-up over NumPy": _plain("speedup_over_numpy", ".0f"),
        "largest difference": lambda step: f"{max(step['relative_differences'].values()):.0e}",
        "nonzeros of AIJ": _plain("aij_nonzeros", ","),
        "useful flops": _in("flop", "useful_flops_per_step"),
        "compulsory bytes": _in("B", "compulsory_bytes_per_step"),
        "achieved rate": _in("flop/s", "flops_per_second"),
        "peak rate": _in("flop/s", "peak_flops_per_second"),
        "working set": _in("B", "working_set_bytes"),
        "bandwidth at that size": _in("B/s", "bytes_per_second_of_triad"),
        "roof set by": _plain("bound_by"),
        "fraction of the roofline": _plain("roofline_fraction", ".2f"),
        "the same with AVX2": _plain("avx2_roofline_fraction", ".2f"),
        "fraction in the best sample": _plain("best_roofline_fraction", ".2f"),
        "flops done over peak": _plain("done_fraction_of_peak", ".2f"),
    }
    rows = [[name, *map(cell, steps.values())] for name, cell in lines.items()]
    return Table("One explicit step on one core", ["case", *steps], rows)


def _accuracy(study: Results) -> Table:
    title = (
        f"Waveform error over {with_prefix(study['duration_s'], 's')} at l_max = {study['l_max']}, "
        f"where the references of the two schemes differ by {study['references_differ_by']:.0e}"
    )
    columns = {
        "scheme": _plain("scheme"),
        "nodes": _plain("nodes"),
        "steps": _plain("steps", ","),
        "error": _plain("error", ".1e"),
        "time": _in("s", "seconds"),
    }
    return tabulate(title, columns, study["runs"])


def _scaling(kind: str, rows: list[Results]) -> Table:
    columns = {
        "scheme": _plain("scheme"),
        "ranks": _plain("ranks"),
        "sharing": _plain("axis"),
        **_SIZE,
        "steps": _plain("steps", ","),
        "set-up": _in("s", "seconds", "setup"),
        "compute": _in("s", "seconds", "compute"),
        "exchange": _in("s", "seconds", "exchange"),
        "I/O": _in("s", "seconds", "io"),
        "I/O adds": _plain("output_overhead", ".1%"),
        "speed-up": _plain("speedup", ".2f"),
    }
    if kind == "Strong":
        columns["of independent runs"] = lambda row: (
            f"{row['of_independent_runs']:.0%}" if "of_independent_runs" in row else "-"
        )
    return tabulate(f"{kind} scaling of a whole run", columns, rows)


def _threads(rows: list[Results]) -> Table:
    columns = {
        "threads": _plain("threads"),
        **_SIZE,
        "step": _in("s", "seconds_per_step"),
        "speed-up": _plain("speedup", ".2f"),
    }
    return tabulate("Threads within one rank", columns, rows)


def _growth(rows: list[Results]) -> Table:
    columns = {
        "case": lambda row: row["case"] if row["case"] == "base" else f"tenfold {row['case']}",
        **_SIZE,
        "step": _in("s", "seconds_per_step"),
        "peak memory": _in("B", "peak_bytes"),
        "time ratio": _plain("time_ratio", ".1f"),
        "memory ratio": _plain("memory_ratio", ".1f"),
    }
    return tabulate("Ten times the size", columns, rows)


def _memory(row: Results) -> Table:
    columns = {
        "ranks": _plain("ranks"),
        **_SIZE,
        "imports": _in("B", "import_bytes"),
        "peak above them": _in("B", "peak_bytes"),
        "share of the state": _in("B", "state_bytes"),
        "copies": _plain("copies", ".1f"),
    }
    return tabulate("Memory of one rank in an explicit run", columns, [row])


def _model(model: Results) -> Table:
    title = (
        f"Predicted step at l_max = {model['l_max']} and {model['radial_points']:,} points, from "
        f"a latency of {with_prefix(model['latency_seconds'], 's')}, "
        f"{with_prefix(model['overhead_seconds'], 's')} for each further message, and "
        f"{with_prefix(model['bytes_per_second'], 'B/s')}"
    )
    columns = {
        "cores": _plain("cores"),
        "rows": _plain("rows"),
        "messages": _plain("messages"),
        "bytes": _plain("bytes", ","),
        "compute": _in("s", "compute_seconds"),
        "exchange": _in("s", "exchange_seconds"),
        "predicted": _in("s", "seconds_per_step"),
        "measured": _in("s", "measured_seconds"),
        "efficiency": _plain("efficiency", ".0%"),
    }
    return tabulate(title, columns, model["predictions"])
