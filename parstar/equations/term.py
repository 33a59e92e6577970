"""One row of a table of terms. Runs import this too, so it must need no algebra."""

from collections.abc import Container
from typing import NamedTuple

# The parts of the operator. FORCING is all that active fields do to passive ones; STILL and
# ROTATIONAL are the other terms of order 0 and of order 1 in Omega.
STILL, ROTATIONAL, FORCING = 1, 2, 4


class Term(NamedTuple):
    """(i if imaginary) x radial x angular x the `order`-th derivative of `source` at l + shift."""

    target: str
    in_flux: bool
    source: str
    order: int
    shift: int
    imaginary: bool
    rotational: bool
    radial: int
    angular: int


def part_of(target: str, source: str, spin_order: int, passive: Container[str]) -> int:
    if target in passive and source not in passive:
        return FORCING
    return ROTATIONAL if spin_order else STILL
