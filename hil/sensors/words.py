"""ARINC 429 BNR words, as a receiver passes them on: four bytes each."""

import numpy as np
from numpy.typing import NDArray

# The sign/status matrix, bits 30 and 31
FAILURE_WARNING, NO_COMPUTED_DATA, NORMAL_OPERATION = 0, 1, 3
PARITY_BIT = 1 << 31


def build_words(
    label_byte: int, sdi: int, steps: NDArray[np.int64], bits: int, status: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Bit 1 is the lowest. The data is in two's complement, with its sign in bit 29, and the parity is odd."""
    words = label_byte | sdi << 8 | (steps % 2 ** (bits + 1)) << (28 - bits) | status << 29
    return np.where(np.bitwise_count(words) % 2, words, words | PARITY_BIT)


def as_bytes(words: NDArray[np.int64], label_first: bool) -> bytes:
    return words.astype("<u4" if label_first else ">u4").tobytes()
