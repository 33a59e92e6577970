"""Rewrites sums of terms with fewer operations, by naming what several of them share.

The change of variables spreads each of the paper's brackets over many equations. A greedy search
finds them again, two terms at a time. Every step is exact algebra, and holds for l >= 2.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import combinations, count
from typing import NamedTuple

from .algebra import L1, L2, Lam, Q_below, l
from .forms import RADIAL_SYMBOLS, Field, Form, Monomial, as_form, field, total
from .laurent import PRIME, common_factor, fingerprint, inverse, quotient

Sums = dict[str, Form]  # a name that is no field's stands for an earlier sum
_CUT = len(RADIAL_SYMBOLS)
# In multiply-adds on one vector.
_PRODUCT, _ADDITION, _FORMING, _NAMING = 2.5, 1.0, 1.5, 1.0


class Piece:
    """A function of r, times one product of angular symbols, times an operand."""

    def __init__(self, operand: Field, radial: Form, angular: Form) -> None:
        self.operand, self.radial, self.angular = operand, radial, angular
        ((term, _),) = angular
        self.is_imaginary = bool(term.power("I"))
        self.depends_on_l = sum(map(abs, term.powers)) > self.is_imaginary
        self.depends_on_r = any(any(term.powers) for term, _ in radial)
        self.is_unit = not self.depends_on_l and abs(next(iter(radial))[1]) == 1
        value = fingerprint(radial)
        self.value = value * fingerprint(angular) % PRIME
        self.shape = value * inverse(fingerprint(radial, 1)) % PRIME  # equal if proportional

    @cached_property
    def coefficient(self) -> Form:
        return self.radial * self.angular


class _Move(NamedTuple):
    gain: float
    changed: dict[str, list[Piece]]


def pieces_of(form: Form) -> list[Piece]:
    found = defaultdict[tuple[Field, tuple[int, ...]], list[tuple[Monomial, Fraction]]](list)
    for (key, powers), number in form:
        assert key is not None
        radial = Monomial(None, powers[:_CUT] + (0,) * (len(powers) - _CUT))
        found[key, (0,) * _CUT + powers[_CUT:]].append((radial, number))
    return [
        Piece(key, Form(terms), Form([(Monomial(None, angular), Fraction(1))]))
        for (key, angular), terms in sorted(found.items())
    ]


def depends_on_l(pieces: Iterable[Piece]) -> bool:
    return any(piece.depends_on_l for piece in pieces)


def products_of(pieces: Iterable[Piece]) -> list[list[list[Piece]]]:
    """Grouped by what they multiply, and then by their function of r."""
    found = defaultdict[tuple[Field, bool], dict[int, list[Piece]]](dict)
    for piece in pieces:
        found[piece.operand, piece.is_imaginary].setdefault(piece.shape, []).append(piece)
    return [list(shapes.values()) for shapes in found.values()]


def shortened(sums: Sums, is_allowed: Callable[[Form], bool]) -> Sums:
    """The same sums and those that they now share. New functions of r must pass `is_allowed`."""
    search = _Search(_with_operators(sums), is_allowed)
    while search.take_best(search.shared_pairs()):
        pass
    while search.take_best(search.inlinings(set(sums))):
        pass
    while search.take_best(search.shared_factors()):
        pass
    while search.take_best(search.inlinings(set(sums))):
        pass
    return {name: _form(pieces) for name, pieces in search.sums.items()}


def _with_operators(sums: Sums) -> Sums:
    """The neighbours of each field enter only through L1 and L2 of it, and l only through Lam."""
    result: Sums = {}
    for name, form in sums.items():
        mixes, parts, written_out = Sums(), [], []
        for key, factor in form.coefficients().items():
            if not key.shift:
                even, odd = _by_powers_of_l(factor)
                parts += [(even + l * odd) * field(*key)]
                written_out += parts[-1:]
            elif key.shift < 0:  # the term for l + 1 is this one with l -> -l - 1
                even, odd = _by_powers_of_l(factor / Q_below)
                for operator, weight in ((L1, (odd - even) / 2), (L2, -(odd + even) / 2)):
                    mixed = f"{operator.__name__}_{key.name}_{key.order}"
                    mixes[mixed] = operator(field(key.name, key.order))
                    parts += [weight * field(mixed)]
                    written_out += [weight * mixes[mixed]]
        # An equation that lacks the symmetry of the paper's stays as it is.
        is_same = vanishes(total(written_out) - form)
        result |= mixes | {name: total(parts)} if is_same else {name: form}
    return result


def vanishes(form: Form) -> bool:
    """Given that Lam is l (l + 1)."""
    poles = -min([0, *form.by_power("Lam")])
    return not (form * Lam**poles).with_symbol("Lam", l * (l + 1))


def _by_powers_of_l(factor: Form) -> tuple[Form, Form]:
    """a and b in a + b l, as functions of Lam."""
    even, odd = Form(), Form()
    by_power = factor.by_power("l")
    for power in range(max(by_power), -1, -1):
        even, odd = Lam * odd + by_power.get(power, 0), even - odd
    return even, odd


def _form(pieces: Iterable[Piece]) -> Form:
    return total(piece.coefficient * field(*piece.operand) for piece in pieces)


def _cost(pieces: Iterable[Piece]) -> float:
    cost = 0.0
    for shapes in products_of(pieces):
        first, *others = shapes[0]
        if len(shapes) == 1 and not others and first.is_unit and not first.depends_on_r:
            cost += _ADDITION
            continue
        is_ready = any(not same[0].depends_on_r or not depends_on_l(same) for same in shapes)
        cost += _PRODUCT + _FORMING * (len(shapes) - is_ready)
    return cost


class _Search:
    def __init__(self, sums: Sums, is_allowed: Callable[[Form], bool]) -> None:
        self.sums = {name: pieces_of(form) for name, form in sums.items()}
        self._is_allowed = is_allowed
        self._names = (f"shared_{index}" for index in count())
        self._new = Field(next(self._names))
        self._quotients: dict[tuple[int, int], tuple[Form, Form] | None] = {}

    def take_best(self, moves: Iterable[_Move]) -> bool:
        best = max(moves, key=lambda move: move.gain, default=None)
        if best is None or best.gain <= 0:
            return False
        for name, pieces in best.changed.items():
            self.sums[name] = pieces_of(_form(pieces))
            if pieces is _GONE:
                del self.sums[name]
        self._new = Field(next(self._names))
        return True

    def shared_pairs(self) -> Iterator[_Move]:
        """Two operands that several sums hold in the same ratio become one."""
        places = defaultdict[tuple[Field, Field, int], list[tuple[str, Piece, Piece]]](list)
        for name, pieces in self.sums.items():
            for a, b in combinations(pieces, 2):
                if a.operand != b.operand:
                    ratio = a.value * inverse(b.value) % PRIME
                    places[a.operand, b.operand, ratio].append((name, a, b))
        for found in places.values():
            if len({name for name, _, _ in found}) < 2:
                continue
            _, a, b = min(found, key=lambda each: len(each[1].radial.terms))
            lowest = common_factor(common_factor(a.radial) + common_factor(b.radial))
            divisors = [a, b, *(Piece(a.operand, lowest, p.angular) for p in (a, b))]
            for divisor in divisors:
                first, second = (self._divided(p, divisor, p.operand) for p in (a, b))
                if first and second:
                    yield self._sharing([first, second], [(n, [p, q]) for n, p, q in found], 0)

    def shared_factors(self) -> Iterator[_Move]:
        """A function of l is applied once: to an operand, or to several terms of a sum."""
        on_operand = defaultdict[tuple[Field, int], list[tuple[str, list[Piece]]]](list)
        for name, pieces in self.sums.items():
            in_sum = defaultdict[int, list[Piece]](list)
            for shapes in products_of(pieces):
                piece = shapes[0][0]
                if sum(map(len, shapes)) == 1 and piece.depends_on_l and piece.depends_on_r:
                    on_operand[piece.operand, fingerprint(piece.angular)].append((name, [piece]))
                    in_sum[fingerprint(piece.angular)].append(piece)
            for same in in_sum.values():
                inner = [Piece(piece.operand, piece.radial, as_form(1)) for piece in same]
                outer = Piece(self._new, as_form(1), same[0].angular)
                rest = [piece for piece in pieces if piece not in same]
                yield self._move({name: [*rest, outer], self._new.name: inner}, _NAMING)
        for (operand, _), found in on_operand.items():
            scaled = Piece(operand, as_form(1), found[0][1][0].angular)
            yield self._sharing([scaled], found, _NAMING)

    def inlinings(self, kept: set[str]) -> Iterator[_Move]:
        """A shared sum that does not pay for its name is written out again."""
        for name, own in self.sums.items():
            if name in kept:
                continue
            changed, value = {name: _GONE}, _form(own)
            for user, pieces in self.sums.items():
                uses = [piece for piece in pieces if piece.operand.name == name]
                if uses:
                    added = pieces_of(total(piece.coefficient * value for piece in uses))
                    changed[user] = [piece for piece in pieces if piece not in uses] + added
            yield self._move(changed, -_NAMING)

    def _sharing(
        self, shared: list[Piece], places: list[tuple[str, list[Piece]]], price: float
    ) -> _Move:
        changed: dict[str, list[Piece]] = {}
        for name, replaced in places:
            pieces = changed.get(name, self.sums[name])
            use = self._divided(replaced[0], shared[0], self._new)
            if use and all(piece in pieces for piece in replaced):
                changed[name] = [piece for piece in pieces if piece not in replaced] + [use]
        changed = {n: new for n, new in changed.items() if _cost(new) < _cost(self.sums[n])}
        return self._move(changed | {self._new.name: shared}, price)

    def _move(self, changed: dict[str, list[Piece]], price: float) -> _Move:
        saved = (_cost(self.sums.get(name, ())) - _cost(new) for name, new in changed.items())
        return _Move(sum(saved) - price, changed)

    def _divided(self, piece: Piece, divisor: Piece, operand: Field) -> Piece | None:
        key = piece.value, divisor.value
        if key not in self._quotients:
            found = quotient(piece.radial, divisor.radial)
            angular = quotient(piece.angular, divisor.angular)
            self._quotients[key] = None
            if found and angular and self._is_allowed(found):
                ((term, sign),) = angular
                self._quotients[key] = found * int(sign), Form([(term, Fraction(1))])
        parts = self._quotients[key]
        return Piece(operand, *parts) if parts else None


_GONE: list[Piece] = []
