"""What a tick's sample may be, besides a number."""

# No sample arrived. Unlike NaN, which is a sample that screening refuses, it is not counted as rejected.
# A power of two, so that it is the same number in 32 and in 64 bits.
MISSING = -(2.0**100)
