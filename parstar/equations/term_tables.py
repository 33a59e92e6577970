"""The derived systems as numbered tables of terms, behind every form of the operator."""

from parstar.harmonics import AXIAL, POLAR

from . import paper, particle, variables
from .algebra import substitute
from .conservative import Equation, flux_form
from .fields import FIELDS
from .forms import Form
from .hyperboloidal import vacuum_form
from .separation import expression, separate
from .term import Term

PASSIVE_FIELDS = tuple(each.name for each in FIELDS.evolved if each.is_passive)
_PARITY = {
    each.name: each.parity
    for group in (FIELDS.evolved, FIELDS.snapshot, FIELDS.constraints, particle.DENSITIES)
    for each in group
}


class Table:
    """A set of linear expressions, for polar and for axial harmonics."""

    def __init__(self, system: dict[str, Equation]) -> None:
        self.system = system
        self.radials: list[str] = []
        self.angulars: list[str] = []
        self.targets: dict[str, list[str]] = {POLAR: [], AXIAL: []}
        self.terms: dict[str, list[Term]] = {POLAR: [], AXIAL: []}
        # For each target with a flux, the radial function in front of its derivative.
        self.outer: dict[str, int] = {}
        for name, equation in sorted(system.items(), key=lambda item: item[0] in PASSIVE_FIELDS):
            parity = _PARITY[name]
            self.targets[parity].append(name)
            self.terms[parity] += self._terms(name, True, equation.flux)
            self.terms[parity] += self._terms(name, False, equation.source)
            if equation.flux:
                self.outer[name] = index_in(self.radials, expression(equation.outer))

    def _terms(self, target: str, in_flux: bool, form: Form) -> list[Term]:
        return [
            Term(
                target,
                in_flux,
                *product.field,
                product.imaginary,
                product.rotational,
                index_in(self.radials, product.radial),
                index_in(self.angulars, product.angular),
            )
            for product in separate(form)
        ]

    def differentiated(self, parity: str) -> list[str]:
        """The fields of this parity whose derivative some equation needs."""
        needed = {term.source for terms in self.terms.values() for term in terms if term.order}
        return [name for name in self.targets[parity] if name in needed]

    def operations(self, parity: str) -> list[tuple[str, str]]:
        """The matrices that an element applies, as (kind, field), in the kernel's order."""
        names = self.targets[parity]
        damped = [each.name for each in FIELDS.evolved if each.is_damped]
        return (
            [("derivative", name) for name in self.differentiated(parity)]
            + [("flux", name) for name in names if name in self.outer]
            + [("damping", name) for name in names if name in damped]
        )


def zone_tables() -> dict[str, Table]:
    """The evolution equations for each kind of radial element."""
    return {
        "star": Table(flux_form()),
        "vacuum": Table(vacuum_form()),
        "cowling": Table(flux_form(cowling=True)),
    }


def diagnostic_tables() -> dict[str, Table]:
    """The constraints in both sets of variables, and each set in terms of the other."""
    inverse = variables.paper_fields()
    residuals = paper.driven_constraint_residuals()
    systems = {
        "constraints": {name: substitute(form, inverse) for name, form in residuals.items()},
        "paper_constraints": residuals,
        "paper_fields": inverse,
        "cowling_paper_fields": variables.paper_fields(cowling=True),
    }
    # Data are given with xi = 0, and X = xi/0 would not do for a barotropic star.
    unset = {each.name: Form() for each in FIELDS.evolved if each.needs_buoyancy}
    for title, cowling in (("evolved_fields", False), ("cowling_evolved_fields", True)):
        systems[title] = variables.definitions(cowling) | unset
    return {
        title: Table({name: Equation(form) for name, form in system.items()})
        for title, system in systems.items()
    }


def particle_tables() -> dict[str, Table]:
    """The sources of an orbiting body, which the kernel never sees."""
    return {title: Table(system) for title, system in particle.particle_systems().items()}


def index_in(known: list[str], expression: str) -> int:
    if expression not in known:
        known.append(expression)
    return known.index(expression)
