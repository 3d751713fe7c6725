"""Code that is seldom wanted is imported inside a function, and leaves a board's heap again when released."""

import sys


def release(module: str) -> None:
    """The next import reads it from flash again. A host has memory to spare, and keeps it."""
    if sys.implementation.name == "micropython" and module in sys.modules:
        for name in list(sys.modules):
            if (name + ".").startswith(module + "."):
                del sys.modules[name]
        cut = module.rfind(".")
        delattr(sys.modules[module[:cut]], module[cut + 1 :])
