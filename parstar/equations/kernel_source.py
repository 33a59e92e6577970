"""Write the programs as C. parstar/operator/kernel/cell.h defines the macros."""

from itertools import accumulate

from .forms import Field
from .ordering import Visit, visits
from .programs import Product, Program
from .sources import source_digest
from .term import STILL
from .term_tables import Table

_OTHER = {"polar": "axial", "axial": "polar"}
_SIDES = {-1: "BELOW", 0: "OWN", 1: "ABOVE"}
# How many complex sums stay in registers together, by the preprocessor's test for the machine.
_SUMS_AT_ONCE = {"#if REGISTERS >= 32": 13, "#else": 6}


def kernel_source(zones: dict[str, Table], programs: list[Program]) -> str:
    most = max(len(names) for table in zones.values() for names in table.targets.values())
    slots = max(len(table.operations(parity)) for table in zones.values() for parity in _OTHER)
    kinds = [_Kind(each, zones[each.zone], parity) for each in programs for parity in _OTHER]
    lines = [
        "/* Written by parstar.equations.generate from parstar/equations/paper.py. */",
        f'#define SOURCE_DIGEST "{source_digest()}"',
        f'_Static_assert({most} <= MAX_FIELDS, "raise MAX_FIELDS in kernel.h");',
        f"enum {{ MOST_SLOTS = {slots} }};",
        *(line for kind in kinds for line in (kind.uses(), *kind.terms())),
        "static const Kind kinds[] = {",
        *(f"  {kind.entry()}," for kind in kinds),
    ]
    return "\n".join([*lines, "};", ""])


class _Kind:
    """A program for one parity."""

    def __init__(self, program: Program, table: Table, parity: str) -> None:
        self._program, self._table, self._parity = program, table, parity
        self._name = f"{program.name}_{parity}"
        self._fields, self._sums = table.targets[parity], program.sums[parity]
        every = [p.operand for sums in program.sums.values() for own in sums.values() for p in own]
        self._shared = {operand.name for operand in every if operand.order and operand.shift}
        may_damp = program.parts is None or program.parts & STILL
        needed = {
            "derivative": {operand.name for operand in every if operand.order},
            "damping": set(self._fields) - set(program.at_rest) if may_damp else set(),
            "flux": {name for name in self._fields if f"flux_{name}" in self._sums},
        }
        slots = list(enumerate(table.operations(parity)))
        self._slots = {
            wanted: {name: slot for slot, (kind, name) in slots if kind == wanted and name in names}
            for wanted, names in needed.items()
        }

    def uses(self) -> str:
        derivatives, dampings, fluxes = self._slots.values()
        ordered = sorted(derivatives.items(), key=lambda item: item[0] not in self._shared)
        entries = [
            f"{{{slot}, {self._fields.index(name)}, {self._program.outer.get(name, 0)}}}, "
            for name, slot in (*ordered, *dampings.items(), *fluxes.items())
        ]
        return f"static const Use {self._name}_uses[] = {{{''.join(entries)}{{0}}}};"

    def entry(self) -> str:
        shared = len(self._shared & set(self._slots["derivative"]))
        ends = 0, shared, *accumulate(map(len, self._slots.values()))
        uses = ", ".join(f"{self._name}_uses + {end}" for end in ends)
        return f"{{{self._name}_terms, {len(self._fields)}, {uses}}}"

    def terms(self) -> list[str]:
        index, at_rest = self._fields.index, self._program.at_rest
        unchanged = [
            name
            for name in self._fields
            if not self._sums[f"rate_{name}"] and name not in self._slots["damping"]
        ]
        sums = {t: own for t, own in self._sums.items() if t.removeprefix("rate_") not in unchanged}
        fetches = [f"    PREFETCH({index(name)});" for name in self._fields if name not in at_rest]
        lines = [f"TERMS_FUNCTION({self._name}) {{", "  UNPACK_CELL;"]
        for condition, room in _SUMS_AT_ONCE.items():
            lines += [condition, "  FOR_EACH_VECTOR {"]
            lines += [f"    Complex {title} = NOTHING;" for title in sums]
            lines += [*_spread(self._steps(visits(sums, room) if sums else []), fetches), "  }"]
        copies = [f"  COPY({index(name)}, {int(name in at_rest)});" for name in unchanged]
        return [*lines, "#endif", *copies, "}"]

    def _steps(self, steps: list[Visit | str]) -> list[str]:
        lines = []
        dampings = {f"rate_{name}": slot for name, slot in self._slots["damping"].items()}

        def begin(title: str) -> list[str]:
            if title not in dampings:
                return []
            return [f"    {title} = VALUE(products[OWN], {dampings.pop(title)});"]

        for step in steps:
            if isinstance(step, str):
                kind, _, name = step.partition("_")
                lines += begin(step)
                if kind == "rate":
                    lines += [f"    STORE_RATE({step}, {self._fields.index(name)});"]
                elif kind == "flux":
                    lines += [f"    STORE_FLUX({step}, {self._slots['flux'][name]});"]
            elif step.readers:
                block = [line for reader in step.readers for line in begin(reader)]
                block += [f"    {{ OPERAND({self._value(step.operand)});"]
                for reader in step.readers:
                    own = (each for each in self._sums[reader] if each.operand == step.operand)
                    block += [f"      {_addition(reader, each)}" for each in own]
                lines += ["\n".join([*block, "    }"])]
        return lines

    def _value(self, operand: Field) -> str:
        name, order, shift = operand
        if name in self._sums:
            return name
        owner = _OTHER[self._parity] if shift else self._parity
        names = self._table.differentiated(owner) if order else self._table.targets[owner]
        array = f"{'products' if order else 'fields'}[{_SIDES[shift]}]"
        return f"VALUE({array}, {names.index(name)}) /* {name} */"


def _addition(target: str, product: Product) -> str:
    summands = [
        " * ".join(f"{macro}({n})" for macro, n in zip("RA", pair, strict=True) if n is not None)
        for pair in product.factors
    ]
    macro = "ADD_IMAGINARY" if product.imaginary else "ADD_REAL"
    coefficient = " + ".join(summand or "1" for summand in summands)
    value = "1" if coefficient == "1" else f"held({coefficient} - ZERO)"
    return f"{macro}({target}, {'-' * (product.sign < 0)}{value});"


def _spread(lines: list[str], extra: list[str]) -> list[str]:
    """Both lists in one, each in its order and evenly over the whole length."""
    placed = [
        ((index + 0.5) / len(own), line) for own in (lines, extra) for index, line in enumerate(own)
    ]
    return [line for _, line in sorted(placed, key=lambda entry: entry[0])]
