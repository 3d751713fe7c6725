"""ARINC 429 words, built bit by bit as the standard numbers them. It runs on MicroPython too."""

NORMAL, FAILURE, NO_DATA, TEST = 3, 0, 1, 2


def word(label, value, full_range, bits, sdi=1, status=NORMAL):
    """Bit 1, which is the label's highest, is the lowest bit of the first byte."""
    code = int(label, 8)
    number = sum((code >> (7 - place) & 1) << place for place in range(8))
    steps = round(value / full_range * 2**bits) % 2 ** (bits + 1)
    number |= (sdi or 0) << 8 | steps << (28 - bits) | status << 29
    if bin(number).count("1") % 2 == 0:
        number |= 1 << 31
    return number.to_bytes(4, "little")
