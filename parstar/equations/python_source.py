"""Write the tables of terms as a Python module, so that runs need no algebra."""

from .conservative import MASS_FLUX, MASS_FLUX_FIELD
from .fields import FIELDS
from .programs import Program
from .separation import expression
from .sources import source_digest
from .term_tables import Table


def python_source(
    zones: dict[str, Table], diagnostics: dict[str, Table], programs: list[Program]
) -> str:
    densities = {v.weight.name: v.weight.density for v in FIELDS.evolved if v.weight.density}
    lines = [
        '"""Written by parstar.equations.generate from parstar/equations/paper.py."""',
        "from typing import Any",
        f"SOURCE_DIGEST = {source_digest()!r}",
        # A function, so that a stale build is found before it meets newer declarations.
        "def field_set() -> Any:",
        "    from parstar.equations.declarations import FieldSet, Quantity, Variable, Weight",
        f"    return {FIELDS!r}",
        "ENERGY_DENSITIES: dict[str, Any] = {",
        *(f"    {name!r}: lambda b: {expression(w)}," for name, w in densities.items()),
        "}",
        f"MASS_FLUX_FIELD = {MASS_FLUX_FIELD!r}",
        f"def mass_flux(b: Any) -> Any: return {expression(MASS_FLUX)}",
        f"ZONES = {tuple(zones)!r}",
        "TABLES: dict[str, dict[str, Any]] = {}",
    ]
    for title, table in (zones | diagnostics).items():
        terms = {parity: [tuple(term) for term in found] for parity, found in table.terms.items()}
        operations = {parity: table.operations(parity) for parity in table.terms}
        lines += [
            f"TABLES[{title!r}] = dict(",
            f"    targets={table.targets!r},",
            f"    terms={terms!r},",
            f"    operations={operations!r},",
            f"    outer={table.outer!r},",
            f"    radials=[{_functions('b', table.radials)}],",
            "    angulars=lambda l, m, Q_below, Q_above, l_is_zero, inverse_l: [",
            f"        {', '.join(table.angulars)}],",
            ")",
        ]
    return "\n".join([*lines, *_programs(programs), ""])


def _programs(programs: list[Program]) -> list[str]:
    """In the kernel's order. They share many functions, which are written once."""
    known: dict[str, int] = {}

    def numbered(expressions: list[str]) -> list[int]:
        return [known.setdefault(each, len(known)) for each in expressions]

    entries = {
        program.name: {
            "radials": numbered(program.radials),
            "angulars": {parity: numbered(own) for parity, own in program.angulars.items()},
            "flops": {parity: program.flops(parity) for parity in program.sums},
        }
        for program in programs
    }
    return [
        f"PROGRAMS: dict[str, dict[str, Any]] = {entries!r}",
        f"FUNCTIONS: list[Any] = [{_functions('b', list(known))}]",
    ]


def _functions(arguments: str, expressions: list[str]) -> str:
    return "".join(f"\n        lambda {arguments}: {expression}," for expression in expressions)
