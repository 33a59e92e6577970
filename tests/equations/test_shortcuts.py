"""The short programs are the same algebra as the tables of terms."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from parstar.equations.algebra import Lam, h, l, nu1, omega1, r
from parstar.equations.forms import Form, Monomial, field, total
from parstar.equations.laurent import PRIME, fingerprint, quotient
from parstar.equations.ordering import visits
from parstar.equations.programs import REGIONS, SHORT_PARTS, all_programs, region_sums
from parstar.equations.shortcuts import shortened, vanishes
from parstar.equations.term_tables import zone_tables

monomials = st.builds(
    lambda number, a, b, c: (
        Form([(Monomial(None), Fraction(number, 2))]) * r**a * h**b * nu1**c / r
    ),
    st.integers(-4, 4),
    *[st.integers(0, 2)] * 3,
)
polynomials = st.lists(monomials, min_size=1, max_size=3).map(total).filter(bool)


@pytest.fixture(scope="module")
def zones():
    return zone_tables()


def written_out(sums, name):
    return total(
        factor * (written_out(sums, key.name) if key.name in sums else field(*key))
        for key, factor in sums[name].coefficients().items()
    )


@pytest.mark.parametrize("parts", SHORT_PARTS)
@pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)
def test_shortening_changes_no_sum(zones, region, parts):
    for parity in ("polar", "axial"):
        sums = region_sums(region, zones[region.zone], parity, parts)
        short = shortened(sums, region.is_allowed)
        for name, form in sums.items():
            assert vanishes(written_out(short, name) - form), name


def test_a_coupling_to_one_neighbour_alone_survives():
    sums = {"rate_u": omega1 * l * field("v", 0, 1) + r * field("u") / l}
    assert vanishes(written_out(shortened(sums, bool), "rate_u") - sums["rate_u"])
    assert vanishes(Lam - l * l - l) and not vanishes(1 / Lam - 1 / l)


def test_short_programs_are_shorter_and_their_order_holds_each_product_once(zones):
    programs = {each.name: each for each in all_programs(zones)}
    for region in ("star", "barotrope", "flat", "layer"):
        short = programs[f"{region}_{SHORT_PARTS[0]}"]
        assert short.flops("polar") < 0.75 * programs[f"plain_{short.zone}"].flops("polar")
        sums, added, complete = short.sums["polar"], [], set()
        for step in visits(sums, 6):
            if isinstance(step, str):
                complete.add(step)
                continue
            assert step.operand.name in complete or step.operand.name not in sums
            assert not complete & set(step.readers)
            added += [(reader, step.operand) for reader in step.readers]
        assert sorted(added) == sorted({(n, p.operand) for n, own in sums.items() for p in own})


@given(polynomials, polynomials)
def test_division_and_fingerprints_respect_products(a, b):
    found = quotient(a * b, b)
    assert found is not None or len(a.terms) > 2 * len((a * b).terms)
    assert found is None or found.terms == a.terms
    assert fingerprint(a * b) == fingerprint(a) * fingerprint(b) % PRIME


def test_no_quotient_has_a_pole_or_a_remainder():
    assert quotient(r * h, r * r).terms == (h / r).terms
    assert quotient(r, h) is None
    assert quotient(h, omega1) is None
    assert quotient(r + h, r + nu1) is None
