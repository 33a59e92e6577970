"""Attaches a crust to a table that has only a core.

A bridge leads from a row of the crust to a row of the core. Pressure and density are continuous,
and so is the chemical potential, whose logarithm is the enthalpy. The bridge is a power law
p(eps), unless the core gives n_B and with it a chemical potential of its own. Then its ends are
so chosen, and it is so bent, that it arrives at that value.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from parstar.eos.base import Array
from parstar.eos.fits import CRUST_DENSITIES, CRUST_GAMMAS, CRUST_K
from parstar.eos.piecewise import piecewise_polytrope
from parstar.eos.tables.densities import CRUST_BASE, DEEPEST_JOIN, NEUTRON_DRIP, NUCLEAR_DENSITY
from parstar.eos.tables.ordering import SAME, in_order
from parstar.eos.tables.phases import surface_rows
from parstar.eos.tables.table import Indices, Table
from parstar.errors import InputError
from parstar.units import G_PER_CM3, MEV_PER_FM3

IRON_MEV = 930.412
"""The mass of an iron-56 atom for each baryon: the chemical potential at the surface."""

_SLOPES = ((0.7, 3.5), (0.2, 8.0))  # d ln p/d ln eps of a bridge: as in nuclear matter, or any
_MATCH = 1e-4  # in ln mu, which is about 4 m of radius
_POOR_MATCH = 1e-3
_CORE_WEIGHT = 4.0  # rows of the core matter more to a star than those of the crust
_DEAREST_MATCH = 4.0
_BENDS = np.linspace(-0.8, 0.8, 9)
_BRIDGE_ROWS = 10
_MOST_ENDS = 70


@cache
def sly_crust() -> Table:
    """The fit of Read et al. (2009) to the crust of Douchin and Haensel (2001), as rows."""
    fit = piecewise_polytrope(CRUST_K, CRUST_GAMMAS, CRUST_DENSITIES, (0, 0, 0), "")
    ends = [fit.enthalpy_at_density(density) for density in (1e4 * G_PER_CM3, CRUST_BASE)]
    edges = [ends[0], *fit.knots, ends[1]]
    pieces = zip(edges, edges[1:], (12, 40, 15, 50), strict=False)
    x = np.append(np.concatenate([np.geomspace(a, b, n, False) for a, b, n in pieces]), ends[1])
    rows = np.arange(len(x))
    return Table(Path("SLy"), "built in", rows, fit.pressure(x), fit.energy_density(x), rows < 0)


def lies_on(crust: Table, pressure: Array, density: Array) -> bool:
    """Whether all of these states have about the pressure that the crust has at their density."""
    expected = np.interp(np.log(density), np.log(crust.energy_density), np.log(crust.pressure))
    return bool(np.all(pressure > 0) and np.all(np.abs(np.log(pressure) - expected) < 0.5))


def with_crust(core: Table, crust: Table) -> Table:
    """The rows of both. Those of the crust and the bridge bear the core's first line."""
    crust = _crust_rows(crust)
    bare, shift = surface_rows(core)
    if shift and bare.energy_density[0] > 2 * NUCLEAR_DENSITY:
        # Quark matter would swallow free neutrons, so it carries only an outer crust.
        outer = crust[: max(int(np.searchsorted(crust.energy_density, NEUTRON_DRIP)), 2)]
        return _stacked(outer.pressure, outer.energy_density, bare)
    # Uniform nuclear matter is unstable at low density, and only rows above that can be joined.
    falls = np.flatnonzero((np.diff(core.pressure) <= 0) & (core.energy_density[1:] < DEEPEST_JOIN))
    own = core[
        (core.energy_density > 1e6 * G_PER_CM3) & (core.energy_density < NUCLEAR_DENSITY / 50)
    ]
    if len(own) and lies_on(sly_crust(), own.pressure, own.energy_density):
        if core.energy_density[0] < NEUTRON_DRIP / 400:
            core.warn(core.lines[0], "the table has its own crust, so star.crust is not used")
            return core
        target = core.energy_density[0]
    else:
        core = core[falls[-1] + 1 if len(falls) else 0 :]
        target = crust.energy_density[-1]
    core = core[int(np.argmax(core.pressure > 0)) :]
    last, first, bend = _bridge(crust, core, target)
    t = np.arange(_BRIDGE_ROWS) / _BRIDGE_ROWS
    pressure, energy = (
        np.append(outer[:last], outer[last] * (inner[first] / outer[last]) ** progress)
        for outer, inner, progress in (
            (crust.pressure, core.pressure, _bent(t, bend)),
            (crust.energy_density, core.energy_density, t),
        )
    )
    return _stacked(pressure, energy, core[first:])


def _crust_rows(crust: Table) -> Table:
    """The rising rows of a crust, or of the crust in a whole equation of state."""
    crust = in_order(crust)
    crust = crust[crust.pressure > 0]
    if len(crust) and crust.energy_density[-1] > DEEPEST_JOIN:
        crust = crust[crust.energy_density <= CRUST_BASE]
    if len(crust) < 4:
        raise InputError(
            f"star.crust: {crust.path} has fewer than 4 rows below "
            f"{CRUST_BASE / G_PER_CM3:.2g} g/cm^3, and so no crust"
        )
    return crust


def _bent(t: Array, bend: Array | float) -> Array:
    """The part of a bridge's rise in ln p that comes with the part t of its rise in ln eps."""
    return t + bend * t * (t - 1)


def _bridge(crust: Table, core: Table, target: float) -> tuple[int, int, float]:
    """The rows of crust and core, and the bend, that keep the bridge nearest to the target."""
    reach = max(int(np.searchsorted(core.energy_density, DEEPEST_JOIN)), 1)
    rising = crust.pressure == np.maximum.accumulate(crust.pressure)
    outer, inner, bend = np.meshgrid(
        _ends(np.flatnonzero(rising), crust, target),
        _ends(np.flatnonzero(core.pressure[:reach] > 0), core, target),
        _BENDS if core.number_density is not None else [0.0],
        indexing="ij",
    )
    rise = np.log(core.pressure[inner] / crust.pressure[outer])
    run = np.log(core.energy_density[inner] / crust.energy_density[outer])
    softest, stiffest = (rise / np.maximum(run, SAME) * (1 + s * np.abs(bend)) for s in (-1, 1))
    usable = (run > 0.02) & (stiffest * core.pressure[inner] < core.energy_density[inner])
    natural, possible = (usable & (low < softest) & (stiffest < high) for low, high in _SLOPES)
    if not possible.any():
        raise InputError(
            f"star.crust: {crust.path} cannot be joined to {core.path}, since no row of the crust "
            "lies suitably below the core in both pressure and density"
        )
    offset = np.log(core.energy_density[inner] / target)
    cost = np.abs(np.log(crust.energy_density[outer] / target)) + np.abs(bend)
    cost += np.maximum(-offset, _CORE_WEIGHT * offset)

    mismatch = np.full(cost.shape, np.nan)
    # A match is not worth giving up the whole inner crust, or rows on which the tides depend.
    near = possible & (cost < cost[possible].min() + _DEAREST_MATCH)
    near &= offset <= max(offset[near].min() + 0.05, 0.2)
    t = (np.arange(16)[:, None] + 0.5) / 16
    ratios = (crust.energy_density / crust.pressure)[outer[near]]
    ratios = ratios * np.exp(t * run[near] - _bent(t, bend[near]) * rise[near])
    gain = rise[near] * np.mean((1 + bend[near] * (2 * t - 1)) / (1 + ratios), axis=0)
    wanted = _log_potential(core)[inner[near]] - _crust_log_potential(crust)[outer[near]]
    mismatch[near] = wanted - gain
    errors = np.where(np.isfinite(mismatch), np.abs(mismatch), np.inf)
    best = np.isfinite(errors) & (errors <= errors.min() + _MATCH)

    allowed = next(rows for rows in (best & natural, best, natural, possible) if rows.any())
    choice = np.unravel_index(np.argmin(np.where(allowed, cost, np.inf)), cost.shape)
    last, first = int(outer[choice]), int(inner[choice])
    _warn_of_bridge(crust.energy_density[last], core[first:], mismatch[choice])
    return last, first, float(bend[choice])


def _ends(rows: Indices, table: Table, target: float) -> Indices:
    """A bounded number of the rows, without those far lighter than the target."""
    density = table.energy_density[rows]
    rows = rows[density >= min(target / 100, density.max(initial=0))]
    count = min(len(rows), _MOST_ENDS)
    return rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]


def _log_potential(table: Table) -> Array:
    """ln(mu/MeV), with mu = (p + eps)/n_B; nan where n_B is not known."""
    if table.number_density is None:
        return np.full(len(table), np.nan)
    baryons = np.where(table.number_density > 0, table.number_density, np.nan)
    return np.log(np.abs(table.pressure + table.energy_density) / MEV_PER_FM3 / baryons)


def _crust_log_potential(crust: Table) -> Array:
    """The crust's own, or else from iron and d ln mu = dp/(p + eps)."""
    rate = crust.pressure / (crust.pressure + crust.energy_density)
    steps = np.sqrt(rate[1:] * rate[:-1]) * np.diff(np.log(crust.pressure))
    integral = np.log(IRON_MEV) + np.cumsum(np.append(3 * rate[0], steps))
    own = _log_potential(crust)
    return np.where(np.isfinite(own), own, integral)


def _warn_of_bridge(start: float, core: Table, mismatch: float) -> None:
    if np.isnan(mismatch) and core.energy_density[0] > NUCLEAR_DENSITY / 50:
        core.warn(
            core.lines[0],
            "without n_B the chemical potential at the base of the crust is only estimated, so the "
            "radius is uncertain by up to 3%; add a column for n_B if you have it",
        )
    elif abs(mismatch) > _POOR_MATCH:
        core.warn(
            core.lines[0],
            f"the chemical potential here is {mismatch * IRON_MEV:+.2g} MeV from the nearest that "
            "the crust can reach; the join keeps it continuous by rescaling the table's n_B, and "
            f"the radius is uncertain by about {45 * abs(mismatch):.1g} km",
        )
    if core.energy_density[0] > DEEPEST_JOIN or start < core.energy_density[0] / 30:
        core.warn(
            core.lines[0],
            f"a bridge fills the wide gap from the crust, at {start / G_PER_CM3:.3g} g/cm^3, "
            f"to the core, at {core.energy_density[0] / G_PER_CM3:.3g} g/cm^3",
        )


def _stacked(pressure: Array, energy: Array, core: Table) -> Table:
    count = len(pressure)
    rows = core[np.r_[np.zeros(count, dtype=int), : len(core)]]
    return replace(
        rows,
        pressure=np.append(pressure, core.pressure),
        energy_density=np.append(energy, core.energy_density),
        marked=np.append(np.zeros(count, dtype=bool), core.marked),
        gamma1=None if core.gamma1 is None else np.append(np.full(count, np.nan), core.gamma1),
        number_density=None,
    )
