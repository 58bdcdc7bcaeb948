"""Products of wide words cancel in limbs, to what they would in bits."""

from random import Random

import pytest

from qmul_cli.checking.proof.kernel.quantities import Quantity, word
from qmul_cli.checking.proof.search.limbs import cancelled_products, without_narrow_words
from tests.checking.proof.frames import frame_of

A, B = range(2, 202, 2), range(202, 402, 2)  # the literals of two words of 100 bits


def in_bits(value):
    return Quantity(value.bit_terms())


def test_a_product_less_those_of_its_halves_leaves_nothing():
    value = word(A) * word(B) - (word(A[:40]) + word(A[40:]) * 2**40) * word(B)
    assert not without_narrow_words(frame_of([], 200).graph, value)


def test_a_multiple_of_the_modulus_is_dropped():
    graph, value = frame_of([], 200).graph, word(A) * word(B) * 2**90
    assert cancelled_products(graph, value, 2**90).quantity == value
    assert cancelled_products(graph, value, 2**91).quantity != value


@pytest.mark.parametrize("seed", range(3))
def test_limbs_keep_the_value_of_overlapping_signed_and_negated_words(seed):
    rng = Random(seed)

    def some(literals):
        low = rng.randrange(30)
        own = [x ^ (rng.random() < 0.05) for x in literals[low : low + rng.randint(33, 60)]]
        return word(own, signed=rng.random() < 0.5)

    value = some(A) * some(B) - some(A) * some(B) * 3 + some(A) * some(A)
    cut = without_narrow_words(frame_of([], 200).graph, value)
    assert cut != value
    assert in_bits(cut) == in_bits(value)
