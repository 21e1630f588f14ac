import numba
import numpy as np
import pytest

from stocaf.kernel.numerics.philox import rounds
from support import reference

# The known-answer vectors of Random123 for philox4x32-10: counter, key, result.
VECTORS = [
    ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
    ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
    (
        "243f6a88 85a308d3 13198a2e 03707344",
        "a4093822 299f31d0",
        "d16cfe09 94fdcceb 5001e420 24126ea1",
    ),
]
encrypt = numba.njit(lambda block, key: rounds(block, block, key))


@pytest.mark.parametrize("vector", VECTORS)
def test_known_answers(vector):
    counter, key, expected = (tuple(int(word, 16) for word in text.split()) for text in vector)
    block, packed = tuple(map(np.uint64, counter)), np.uint64(key[0] | key[1] << 32)
    for result in encrypt(block, packed):
        assert tuple(word % 2**32 for word in result) == expected
    assert reference.philox(counter, key) == expected
