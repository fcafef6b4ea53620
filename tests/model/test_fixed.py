import math

import numpy as np
import pytest

from rcm.model.fixed import exp2, log2, mix, multiply_q15, shift_even


@pytest.mark.parametrize("bits", [1, 2, 6, 8])
def test_shift_even_rounds_to_nearest_without_bias(bits):
    values = np.arange(-1024, 1024)
    rounded = shift_even(values, bits)
    np.testing.assert_array_equal(rounded, np.rint(values / 2**bits))
    assert (rounded - values / 2**bits).sum() == 0


def test_multiply_q15_rounds_to_nearest():
    values = np.arange(-32768, 32768)
    assert np.abs(multiply_q15(values, 10923) - values * 10923 / 32768).max() <= 0.5


def test_mix_keeps_its_ends_and_odd_symmetry():
    first, second = np.meshgrid(np.arange(1, 256), np.arange(1, 256))
    np.testing.assert_array_equal(mix(first, second, 0), first)
    np.testing.assert_array_equal(mix(first, second, 256), second)
    np.testing.assert_array_equal(mix(256 - first, 256 - second, 64), 256 - mix(first, second, 64))


def test_logarithms_are_close_and_never_fall():
    values = [*range(1, 3000), *(3**n for n in range(8, 21)), 2**32 - 1]
    logarithms = [log2(value) for value in values]
    assert logarithms == sorted(logarithms)
    assert max(abs(got - 256 * math.log2(v)) for got, v in zip(logarithms, values, strict=True)) < 4


def test_powers_are_close_and_never_fall():
    powers = [exp2(logarithm) for logarithm in range(-1000, 9000)]
    assert powers == sorted(powers)
    assert (powers[0], powers[-1] < 2**30) == (0, True)
    assert max(abs(exp2(n) / 2 ** (n / 256) - 1) for n in range(3000, 7680)) < 0.005
