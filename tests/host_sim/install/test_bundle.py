import ast
import subprocess
import sys
from textwrap import dedent

import pytest

from host_sim.errors import InputError
from host_sim.install import bundle

ENTRY = "firmware_py.entry"

SOURCES = {
    "core/layout.py": '''
        """Offsets."""
        BASE = 3
        SIZE: int = BASE * 4 + 1  # a comment
        DOWN = -2
        SCALE = 0.5
        ON = True
        calls = 0

        def count():
            global calls
            calls += 1
            return calls
    ''',
    "core/left.py": '''
        from firmware_py.core.layout import SIZE

        TYPE_CHECKING = False
        if TYPE_CHECKING:
            from nowhere import Floats

        try:
            from nowhere import root
        except ImportError:
            from math import sqrt as root

        LEVEL = 1
        LEVEL = LEVEL + 1

        def _same() -> "Floats":
            """Has a namesake."""
            return "left"

        def describe(first: int, second: int = SIZE, *rest: int, scale: int = 1) -> "Floats":
            return _same(), (first + second + sum(rest)) * scale, root(16), LEVEL

        def never_called():
            return "dead code"
    ''',
    "core/block.py": """
        def _fill(out, count, value):
            value += 1
            for i in range(count):
                out[i] = value
            for i in range(count - 1):
                out[i] = "never"

        def _first_even(values, count):
            found = None
            for i in range(count):
                if values[i] % 2:
                    continue
                found = i
            return found

        def _sum(values, first):
            total = 0
            for value in values:
                total += _scaled(value, first)
                first = _next(first)
            return total

        def _scaled(value, by):
            product = value * by
            return product

        def _next(value):
            value = value + 1
            return value

        def _early(value):
            if value:
                return "early"
            return "late"

        def _largest(values):
            largest = max(values)
            return largest

        def merged(values):
            value, i, total = 5, "kept", [0]
            _fill(values, 1, value)
            even = _first_even(values, 1)
            total[0] = _sum(values, value * 2)
            early = _early(value)
            return values, value, i, even, total, early

        def hides_a_builtin(values, max):
            largest = _largest(values)
            return largest + max

        def prepare(values, count):
            _mark(values, count)

        def _mark(values, count):
            if not values:
                values.append("empty")
                return
            for i in range(count):
                values[i] += 100
            for i in range(count - 1):
                values[i] = "never"
            for i in range(count):
                if values[i]:
                    break
                values[i] = "never"
    """,
    "entry.py": '''
        import math

        from firmware_py.core import layout as at
        from firmware_py.core import block, left
        from firmware_py.core.layout import BASE as ORIGIN
        from firmware_py.core.left import describe

        class Nothing(Exception):
            """Only a docstring."""

        class Box:
            BASE = ORIGIN + 1
            ORIGIN2 = BASE * 2
            width: int

            def __init__(self, max):
                self.max = max

            @property
            def double(self):
                return self.max * 2 + ORIGIN

        class Crate(Box):
            def __init__(self):
                super().__init__(max(4, 5))

        def _same():
            return "entry"

        def shadows(at, ORIGIN, a):
            describe = at.real + ORIGIN
            return describe, a, left.describe(1)[0]

        def closures(start):
            total = start
            def add(amount):
                nonlocal total
                total += amount
            add(at.SIZE)
            start = [start * 2 for start in range(start) if (last := start) or True]
            return total, start, last, (lambda x, total=total: x + total)(1), {k: v for k, v in [(1, ORIGIN)]}

        def caught():
            try:
                raise Nothing("four    spaces\\n    and a line")
            except Nothing as error:
                return str(error)

        def difference(first, second):
            return second - first

        def twice(number):
            return number + number

        def after_count(number):
            return at.count() * 100 + number

        def largest(numbers):
            return max(numbers)

        def one_liners(first, second, max):
            return [
                difference(second, first), difference(first - second, 1) * 2, twice(first + 1), twice(twice(3)),
                difference(at.count(), at.count()), twice(at.count()), after_count(at.calls),
                largest([first, max]), [twice(first) for first in (5, 6)], difference(second=9, first=2),
            ]

        def main():
            at.count()
            marked = [[1, 2], []]
            for values in marked:
                block.prepare(values, 1)
            return [
                at.SIZE, at.DOWN ** 2, at.SCALE, at.ON, at.count(), at.calls, _same(),
                describe(1), describe(1, 2, 3, scale=ORIGIN), describe(second=1, first=2),
                Box.ORIGIN2, Crate().double, shadows(1, 2, 3), closures(3), caught(), math.floor(2.5),
                one_liners(3, 10, 4), marked, block.merged([1, 2]), block.hides_a_builtin([1, 2], max=3),
            ]
    ''',
}


def write(folder, sources):
    for name, text in sources.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text))
    return folder


@pytest.fixture
def folder(tmp_path):
    return write(
        tmp_path / "original" / "firmware_py", {"__init__.py": "", "core/__init__.py": "", **SOURCES}
    )


def imported_result(parent):
    """What plain CPython makes of the package in this folder."""
    command = [sys.executable, "-S", "-c", f"import {ENTRY} as entry; print(entry.main())"]
    return ast.literal_eval(
        subprocess.run(command, cwd=parent, capture_output=True, text=True, check=True).stdout
    )


def test_a_flat_bundle_behaves_as_its_sources_do(folder):
    flat = bundle.flatten(ENTRY, folder)
    namespace = {}
    for piece in flat.pieces:
        exec(piece, namespace)
    assert namespace[flat.names[f"{ENTRY}.main"]]() == imported_result(folder.parent)


def test_stripped_modules_behave_as_their_sources_do(folder, tmp_path):
    stripped = write(tmp_path / "stripped", bundle.strip_modules(ENTRY, folder=folder))
    assert imported_result(stripped) == imported_result(folder.parent)


def test_a_flat_bundle_holds_nothing_that_is_not_run(folder):
    text = "".join(bundle.flatten(ENTRY, folder).pieces)
    for word in (
        "Offsets",
        "namesake",
        "Floats",
        "TYPE_CHECKING",
        "SIZE",
        "firmware_py",
        "dead code",
        "amount",
    ):
        assert word not in text


def test_a_one_line_function_gives_way_to_its_line(folder):
    source = "def _span(low, high):\n return range(low, high)\ndef main(stop):\n return sum(_span(2, stop))"
    assert "sum(range(2, " in bundle.flatten(ENTRY, write(folder, {"entry.py": source})).pieces[-1]


def test_a_core_function_with_one_caller_is_merged_into_it(folder):
    flat = bundle.flatten(ENTRY, folder)
    text = "".join(flat.pieces)
    is_kept = {
        name: f"def {flat.names[f'firmware_py.core.block.{name}']}(" in text
        for name in ("_fill", "_sum", "_next", "_mark", "_early", "_largest")
    }
    assert [name for name, kept in is_kept.items() if kept] == ["_early", "_largest"]


def test_stripped_modules_have_values_for_constants_and_keep_their_parameters(folder):
    sources = bundle.strip_modules(ENTRY, folder=folder)
    assert "at.SIZE" not in sources["firmware_py/entry.py"]
    assert "def describe(first, second=13, *rest, scale=1):" in sources["firmware_py/core/left.py"]


def test_only_imported_modules_are_stripped(folder):
    assert set(bundle.strip_modules("firmware_py.core.layout", folder=folder.parent)) == {
        "firmware_py/__init__.py",
        "firmware_py/core/__init__.py",
        "firmware_py/core/layout.py",
    }


def test_the_installed_firmware_is_stripped_whole():
    sources = bundle.strip_modules()
    assert len(sources) == len(bundle.source_files())
    for path, source in sources.items():
        assert ast.get_docstring(ast.parse(source, path)) is None


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import firmware_py.core.layout", "from firmware_py"),
        ("from . import core", "from firmware_py"),
        ("from firmware_py.core.layout import *", "from firmware_py"),
        ("from firmware_py.core.layout import ABSENT", "layout.ABSENT"),
        ("from firmware_py.core import layout\nprint(layout)", "used as a value"),
        ("from firmware_py.core import layout\nlayout.BASE = 4", "is changed"),
        ("def f():\n    from firmware_py.core import layout", "top level"),
        ("def f(:", "line 1"),
    ],
)
def test_what_cannot_be_followed_is_refused(folder, source, cause):
    write(folder, {"entry.py": source})
    with pytest.raises(InputError, match=cause):
        bundle.flatten(ENTRY, folder)


def test_a_folder_without_firmware_is_refused(tmp_path):
    with pytest.raises(InputError, match="no firmware here"):
        bundle.flatten(ENTRY, tmp_path)
