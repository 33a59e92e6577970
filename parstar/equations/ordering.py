"""The order in which a program's products are computed, so that few values leave the registers."""

import random
from typing import NamedTuple

from .forms import Field
from .programs import Product

_TRIES = 4  # of a better order, for each sum


class Visit(NamedTuple):
    """An operand is brought into registers, and added to several sums."""

    operand: Field
    readers: list[str]
    is_fresh: bool  # it is a sum that has just been completed


def visits(sums: dict[str, list[Product]], room: int) -> list[Visit | str]:
    """A name marks the completion of that sum. At most `room` sums are under way at a time."""
    operands = {name: list(dict.fromkeys(p.operand for p in own)) for name, own in sums.items()}
    generator, wishes = random.Random(0), sorted(sums, key=lambda name: len(sums[name]))
    read = set().union(*operands.values())
    wishes = [name for name in wishes if Field(name) not in read]
    best = _visits(operands, wishes, room)
    for _ in range(_TRIES * len(sums)):
        changed = wishes.copy()
        moved = changed.pop(generator.randrange(len(changed)))
        changed.insert(generator.randrange(len(wishes)), moved)
        tried = _visits(operands, changed, room)
        if _loads(tried) <= _loads(best):
            wishes, best = changed, tried
    return best


def _loads(steps: list[Visit | str]) -> int:
    return sum(isinstance(step, Visit) and not step.is_fresh for step in steps)


def _visits(operands: dict[str, list[Field]], wishes: list[str], room: int) -> list[Visit | str]:
    order: list[str] = []

    def place(name: str) -> None:
        if name in operands and name not in order:
            for operand in operands[name]:
                place(operand.name)
            order.append(name)

    for name in wishes:
        place(name)
    waiting: dict[Field, list[str]] = {}
    for name in order:
        for operand in operands[name]:
            waiting.setdefault(operand, []).append(name)

    steps, begun = list[Visit | str](), set[str]()

    def visit(operand: Field, is_fresh: bool) -> None:
        readers = []
        for reader in waiting[operand]:
            if reader in begun or len(begun) < room - 1:
                begun.add(reader)
                readers.append(reader)
        waiting[operand] = [reader for reader in waiting[operand] if reader not in readers]
        steps.append(Visit(operand, readers, is_fresh))

    for name in order:
        begun.add(name)
        for operand in operands[name]:
            if name in waiting[operand]:
                visit(operand, is_fresh=False)
        begun.remove(name)
        steps.append(name)
        if Field(name) in waiting:
            visit(Field(name), is_fresh=True)
    return steps
