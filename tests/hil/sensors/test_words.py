import numpy as np
import pytest

from hil.sensors import words
from tests.firmware_py.sensors.words import FAILURE, NORMAL, word


@pytest.mark.parametrize("status", [NORMAL, FAILURE])
@pytest.mark.parametrize("celsius", [-56.25, 0.0, 15.5, 511.75])
def test_words_are_those_built_bit_by_bit(celsius, status):
    # Label 211 is 10001001, which goes on the bus as 10010001.
    built = words.build_words(0b10010001, 2, np.array([round(4 * celsius)]), 11, np.array([status]))
    expected = word("211", celsius, 512, 11, sdi=2, status=status)
    assert (words.as_bytes(built, True), words.as_bytes(built, False)) == (expected, expected[::-1])
