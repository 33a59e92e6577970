"""The background at the nodes, under the names that the equations use."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss

from parstar.arrays import Real
from parstar.background import Star
from parstar.grid import Grid
from parstar.grid.quadrature import cell_edges, matched_density

_FINE_POINTS, _FINE_WEIGHTS = leggauss(10)
_SURFACE_DEPTHS = 0.5 ** np.arange(3, 36)  # in radii; towards a power law at the surface
_TINY = 1e-100  # stands for p + eps = 0 at the surface, where ratios to it are never used
# A function of 1/r that is analytic at 0 equals its mean over a circle.
_CIRCLE = 0.25 * np.exp(2j * np.pi * (np.arange(28) + 0.5) / 28)


class Symbols(dict[tuple[str, int], np.ndarray]):
    """symbols[name, power], computed when first asked for."""

    def __init__(self, **values: np.ndarray | float) -> None:
        super().__init__({(name, 1): np.asarray(value) for name, value in values.items()})
        self["pi", 1] = np.asarray(np.pi)

    def __missing__(self, key: tuple[str, int]) -> np.ndarray:
        name, power = key
        if power == 1:
            raise KeyError(name)
        self[key] = self[name, 1] ** power
        return self[key]


RadialFunction = Callable[[Symbols], np.ndarray]


class Medium:
    """The star, and the vacuum around it, on a grid."""

    def __init__(self, star: Star, grid: Grid, stiff: bool = True) -> None:
        self.star, self.grid = star, grid
        self.interior = _interior(star, grid)
        self.is_stratified = self.interior["stratified", 1].any(axis=1)  # each element of the star
        is_stratified = bool(self.is_stratified.any())
        self._relaxation, self._diffusion = _constraint_damping(star, grid, stiff, is_stratified)
        self.interior["relaxation", 1] = np.asarray(self._relaxation)
        self.interior["diffusion", 1] = np.asarray(self._diffusion)

    def inside(self, functions: Sequence[RadialFunction]) -> Real:
        """Values on the elements of the star, as [function, element, node]."""
        return _evaluate(functions, self.interior)

    def outside(self, functions: Sequence[RadialFunction]) -> Real:
        """Values on the elements of the vacuum; at null infinity, the limits."""
        radii = self.grid.r[self.grid.star_elements :]
        finite = radii.ravel()[:-1]
        in_layer = finite > self.grid.layer_radius
        values = _evaluate(functions, self._vacuum(finite, in_layer))
        circle = self._vacuum(self.grid.layer_radius / _CIRCLE, True, at_infinity=1.0)
        limits = _evaluate(functions, circle).mean(axis=1, keepdims=True).real
        return np.hstack([values, limits]).reshape(len(functions), *radii.shape)

    def inner(self, functions: Sequence[RadialFunction]) -> Real:
        """Values on all elements up to the hyperboloidal layer."""
        radii = self.grid.r[self.grid.star_elements : self.grid.inner_elements]
        vacuum = _evaluate(functions, self._vacuum(radii, False))
        return np.concatenate([self.inside(functions), vacuum], axis=1)

    def _vacuum(
        self, r: np.ndarray, in_layer: np.ndarray | bool, at_infinity: float = 0.0
    ) -> Symbols:
        star = self.star
        lapse = np.sqrt(1 - 2 * star.mass / r)
        omega = 2 * star.inertia * star.spin / r**3
        stretch = np.where(in_layer, (r / self.grid.layer_radius) ** 2, 1.0)
        return Symbols(
            r=r,
            en=lapse,
            el=1 / lapse,
            nu1=star.mass / (r * lapse) ** 2,
            h=_TINY,
            kappa=_TINY,
            buoyancy=0.0,
            Omega=star.spin,
            omega=omega,
            omega1=-3 * omega / r,
            stretch=stretch,
            tilt=1 - 1 / stretch,
            boost=stretch**2 / (2 * stretch - 1),
            at_infinity=at_infinity,
            relaxation=self._relaxation * star.radius / r,
            diffusion=self._diffusion,
        )


def _constraint_damping(
    star: Star, grid: Grid, stiff: bool, is_stratified: bool
) -> tuple[float, float]:
    """The relaxation rate of Z and the diffusivity of B.

    They least disturb the modes if they are much faster or much slower than those. An explicit
    step allows a fast relaxation, but only a slow diffusion; g-modes need the most that it allows.
    """
    finest = float(grid.weights.min())
    relaxation = 200 / star.radius if stiff else 0.1 / finest
    diffusion = 10 * star.radius if stiff else (0.5 if is_stratified else 0.05) * finest
    # Relaxation also spares Z the roughness of a table, so it acts without rotation too.
    return relaxation, diffusion if star.spin else 0.0


def _evaluate(functions: Sequence[RadialFunction], symbols: Symbols) -> np.ndarray:
    r = symbols["r", 1]
    values = np.empty((len(functions), *r.shape), r.dtype)
    for index, function in enumerate(functions):
        values[index] = function(symbols)
    return values


def _interior(star: Star, grid: Grid) -> Symbols:
    r = grid.r[: grid.star_elements]
    own_side = r.copy()
    own_side[1:, 0] = np.nextafter(r[1:, 0], np.inf)
    profile = star.profile(own_side)
    if len(star.knots) or star.eos.surface_index != 1:
        h, slope = _matched_densities(star, grid)
    else:  # smooth and positive up to the surface, so the values are as good
        h, slope = profile.pressure + profile.energy_density, profile.energy_slope
    h[-1, -1] = _TINY
    ratio = profile.stratification.copy()
    ratio[-1, -1] = 1  # buoyancy is infinitely stiff at the surface, which moves as if barotropic
    radial_metric = 1 / (1 - 2 * profile.mass / r)
    return Symbols(
        r=r,
        en=np.exp(profile.nu),
        el=np.sqrt(radial_metric),
        nu1=radial_metric * (profile.mass / r**2 + 4 * np.pi * r * profile.pressure),
        h=h,
        kappa=slope / ratio,
        buoyancy=slope * (1 - 1 / ratio),
        stratified=(ratio != 1) * 1.0,
        Omega=star.spin,
        omega=profile.omega,
        omega1=profile.omega_slope,
    )


def _matched_densities(star: Star, grid: Grid) -> tuple[Real, Real]:
    """p + eps and d eps/d(log-enthalpy), such that the nodes integrate them correctly."""
    count = grid.star_elements
    is_singular = star.eos.surface_index != round(star.eos.surface_index)
    cells = [
        grid.centres[e] + grid.half_widths[e] * cell_edges(grid.basis(e)) for e in range(count)
    ]
    grading = star.radius * (1 - _SURFACE_DEPTHS) if is_singular else np.zeros(0)
    breaks = np.unique(
        np.concatenate([*(c[1:-1] for c in cells), grid.edges[: count + 1], star.knots, grading])
    )
    half = np.diff(breaks)[:, None] / 2
    points = (breaks[:-1, None] + half * (1 + _FINE_POINTS)).ravel()
    weights = (half * _FINE_WEIGHTS).ravel()
    profile = star.profile(points)
    h_masses = weights * (profile.pressure + profile.energy_density)
    slope_masses = weights * profile.energy_slope
    if is_singular:
        # The slope may diverge in the last sliver, whose integral is the density below it.
        gravity = star.mass / (star.radius * (star.radius - 2 * star.mass))
        sliver = star.profile(breaks[-2:-1]).energy_density / gravity
        slope_masses[-len(_FINE_POINTS) :] = sliver * _FINE_WEIGHTS / 2

    h, slope = np.empty((2, count, grid.nodes))
    starts = len(_FINE_POINTS) * np.searchsorted(breaks, grid.edges[: count + 1])
    for e in range(count):
        own = slice(starts[e], starts[e + 1])
        width = grid.half_widths[e]
        local = (points[own] - grid.centres[e]) / width
        h[e] = matched_density(grid.basis(e), local, h_masses[own] / width, e == count - 1)
        slope[e] = matched_density(grid.basis(e), local, slope_masses[own] / width)
    return h, slope
