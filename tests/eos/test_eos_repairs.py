"""Repairs and crusts keep the physics, and say how far they move a star."""

import pickle

import numpy as np
import pytest
from eos_helpers import assert_consistent, eos_of, polytrope_rows, write_table
from scipy.integrate import trapezoid

from parstar.background.repair_effects import report_repairs
from parstar.background.sequence import StarSequence
from parstar.background.star import Star
from parstar.eos.tables import eos_from_arrays
from parstar.eos.tables.crusts import IRON_MEV
from parstar.errors import InputError
from parstar.units import G_PER_CM3, MEV_PER_FM3

SLY = eos_of(eos="SLy")
X = np.geomspace(1e-6, 0.7, 500)
PRESSURE, ENERGY = SLY.pressure(X), SLY.energy_density(X)
CORE = ENERGY > 1.7e14 * G_PER_CM3


def table(pressure, energy, **keys):
    return eos_from_arrays(pressure, energy, units="Msun^-2", **keys)


def structure(eos):
    return StarSequence(eos).with_mass(1.4)


def changes(eos, exact):
    """Of the radius and Lambda at 1.4 solar masses."""
    a, b = Star(structure(eos)), Star(structure(exact))
    return a.radius / b.radius - 1, a.tidal_deformability / b.tidal_deformability - 1


def speeds_squared(eos, lowest=0.0):
    edges = np.append(eos.knots, eos.max_enthalpy)
    x = (edges[:-1] + np.outer(np.linspace(0.01, 0.99, 20), np.diff(edges))).ravel()
    return eos.sound_speed_squared(x[eos.energy_density(x) > lowest])


@pytest.mark.parametrize("first", [None, 0.0, 1.0], ids=["plateau", "from zero", "a step above"])
def test_quark_matter_under_a_crust_keeps_its_sound_speed(first):
    crust = ENERGY < 4e11 * G_PER_CM3
    start = PRESSURE[crust][-1] if first is None else first * MEV_PER_FM3
    quarks = np.linspace(start, 600 * MEV_PER_FM3, 40)
    pressure = np.append(PRESSURE[crust], quarks)
    eos = table(pressure, np.append(ENERGY[crust], 224 * MEV_PER_FM3 + 3 * quarks))
    assert_consistent(eos)
    np.testing.assert_allclose(speeds_squared(eos, 225 * MEV_PER_FM3), 1 / 3, rtol=1e-9)
    radius, tides = changes(eos, eos_of(eos="self-bound", surface_density="224 MeV/fm^3"))
    assert 0.02 < radius < 0.05 and abs(tides) < 1e-3 and not eos.repairs


@pytest.mark.parametrize("speed_squared", [0.6, 1.0])
@pytest.mark.parametrize("rows", [1, 3, 30])
def test_a_stiff_stretch_in_the_core_stays_and_is_causal(caplog, speed_squared, rows):
    light = ENERGY < 3.5e14 * G_PER_CM3
    steps = np.full(30, 0.1 * ENERGY[light][-1])
    rises = steps * np.where(np.arange(30) < rows, speed_squared, 0.1)
    pressure = np.append(PRESSURE[light], PRESSURE[light][-1] + np.cumsum(rises))
    energy = np.append(ENERGY[light], ENERGY[light][-1] + np.cumsum(steps))
    eos = table(pressure, energy)
    assert_consistent(eos)
    x = [eos.enthalpy_at_pressure(p) for p in pressure[-30:]]
    np.testing.assert_allclose(eos.energy_density(x), energy[-30:], rtol=1e-11)
    assert speeds_squared(eos).max() < 1 + 1e-9 and not caplog.records


@pytest.mark.parametrize("depth", [0.6, 1.2], ids=["positive", "below zero"])
def test_a_wide_dip_at_the_crust_join_is_bridged(caplog, depth):
    pressure = PRESSURE * (1 - depth * np.exp(-(np.log(ENERGY / (3e12 * G_PER_CM3)) ** 2) / 0.5))
    dense = np.geomspace(1e11, 1e14, 600) * G_PER_CM3
    rows = np.union1d(ENERGY, dense)
    pressure = np.interp(rows, ENERGY, pressure)
    eos = table(pressure, rows)
    assert "the pressure does not rise" in caplog.text
    assert_consistent(eos)
    assert speeds_squared(eos, 1e11 * G_PER_CM3).min() > 3e-5
    (effect,) = report_repairs(structure(eos), fixed_mass=True)
    # A sum over the rows gives the enthalpy of the dip when it is held at constant pressure.
    level = np.maximum.accumulate(pressure)
    enthalpy = trapezoid(1 / (level + rows), level)
    constant = eos.repairs[0].alternative()
    assert constant.max_enthalpy - constant.knots[0] == pytest.approx(enthalpy, rel=2e-4)
    assert 0 < abs(effect.radius) < 1e-3 and abs(effect.tidal_deformability) < 1e-5
    with pytest.raises(InputError, match=r"rows \d+-\d+: .* star.repair is false"):
        table(pressure, rows, repair=False)


def test_a_repair_reports_its_effect_and_can_be_turned_off(caplog):
    join = int(np.argmax(CORE))
    pressure, energy = PRESSURE * np.where(CORE, 1, 0.6), ENERGY.copy()
    pressure[join - 1], energy[join - 1] = 0.6 * pressure[join], 0.998 * energy[join]
    eos, raw = (
        pickle.loads(pickle.dumps(table(pressure, energy))),
        table(pressure, energy, repair=False),
    )
    assert not raw.repairs and len(raw.knots) == len(X) - 1
    (effect,) = report_repairs(structure(eos), fixed_mass=True)
    found = effect.radius, effect.tidal_deformability
    assert found == pytest.approx(changes(eos, raw), abs=1e-7) and abs(effect.radius) > 1e-5
    assert f"changes R by {100 * effect.radius:+.2g}% and Lambda" in caplog.text
    assert report_repairs(structure(raw), True) == report_repairs(structure(SLY), True) == []


def test_a_missing_crust_is_measured_and_attached(caplog):
    bare = table(PRESSURE[CORE], ENERGY[CORE])
    caplog.clear()
    (effect,) = report_repairs(structure(bare), fixed_mass=True)
    assert effect.radius == pytest.approx(changes(bare, SLY)[0], rel=0.05)
    assert "missing crust changes R by -6" in caplog.text and "star.crust" in caplog.text
    caplog.clear()
    whole = table(PRESSURE[CORE], ENERGY[CORE], crust="sly")
    assert_consistent(whole)
    assert np.abs(changes(whole, SLY)).max() < 2e-3
    assert len(caplog.records) == 1 and "without n_B" in caplog.text


@pytest.mark.parametrize("highest", [1.2e14, 1e16], ids=["a crust", "a whole table"])
def test_a_users_crust(tmp_path, highest):
    rows = highest * G_PER_CM3 > ENERGY
    eos = table(
        PRESSURE[CORE], ENERGY[CORE], crust=write_table(tmp_path, PRESSURE[rows], ENERGY[rows])
    )
    assert np.abs(changes(eos, SLY)).max() < 2e-3 and "crust from eos.csv" in eos.description


@pytest.mark.parametrize("offset", [-9.0, -1.0, 0.0, 2.0])
def test_the_join_meets_the_cores_chemical_potential(caplog, offset):
    potential = IRON_MEV * np.exp(X[CORE]) + offset
    baryons = (PRESSURE + ENERGY)[CORE] / MEV_PER_FM3 / potential
    eos = table(PRESSURE[CORE], ENERGY[CORE], baryon_density=baryons, crust="SLy")
    reached = IRON_MEV * np.exp(eos.enthalpy_at_pressure(PRESSURE[CORE][30]))
    assert (abs(reached - potential[30]) < 0.25) == (offset > -5)
    assert ("MeV from the nearest" in caplog.text) == (offset < -5)


def test_unstable_uniform_matter_gives_way_to_the_crust():
    pressure = np.where(ENERGY < 5e13 * G_PER_CM3, -PRESSURE, PRESSURE)
    assert np.abs(changes(table(pressure, ENERGY, crust="SLy"), SLY)).max() < 2e-3


def test_a_table_with_a_crust_keeps_it(caplog):
    assert table(PRESSURE, ENERGY, crust="SLy").max_enthalpy == table(PRESSURE, ENERGY).max_enthalpy
    assert "its own crust" in caplog.text


def test_self_bound_matter_gets_an_outer_crust():
    pressure = np.linspace(0, 600, 40)
    eos = eos_from_arrays(pressure, 224 + 3 * pressure, units="MeV/fm^3", crust="SLy")
    outer, inner = eos.energy_density(eos.layers[0])
    assert 3e11 < outer / G_PER_CM3 < 4e11 and inner == pytest.approx(224 * MEV_PER_FM3, rel=1e-4)


def test_rows_without_a_frozen_index_are_in_equilibrium():
    pressure, energy, _ = polytrope_rows(200)
    eos = table(pressure, energy, gamma1=np.where(np.arange(200) < 150, np.nan, 2.2))
    assert np.all(eos.stratification(np.linspace(0, eos.knots[149], 999)) == 1)
    assert eos.stratification(np.linspace(eos.knots[150], 0.5, 99)) == pytest.approx(1.1, rel=1e-3)


def test_a_frozen_column_for_the_core_alone_makes_no_buoyancy_at_its_edge():
    index = SLY.sound_speed_squared(X) * (1 + ENERGY / PRESSURE)
    rows = (ENERGY < 1e14 * G_PER_CM3) | CORE
    eos = table(PRESSURE[rows], ENERGY[rows], gamma1=np.where(CORE, 1.05 * index, np.nan)[rows])
    edge = eos.enthalpy_at_pressure(PRESSURE[CORE][0])
    ratio = eos.stratification(np.linspace(0, edge, 9999)[:-1])
    assert np.all(np.diff(ratio) >= 0) and ratio[-1] == pytest.approx(1.05, abs=2e-3)
