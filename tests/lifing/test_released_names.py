"""Every module and name of the released `lifing` still imports, in each way that Python allows."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = [line.split() for line in Path(__file__).with_name("released_names.txt").read_text().splitlines()]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_module_has_its_names(line):
    module = importlib.import_module(f"lifing.{line[0]}")
    assert [name for name in line[1:] if not hasattr(module, name)] == []
    assert module is sys.modules[module.__name__]


def test_each_form_of_import_works_in_a_new_interpreter():
    code = """
import lifing.bolt
from lifing import shapes
from lifing.sn_lines import Branch
import lifing.sn_series as series
from lifing.base_diagram import *
from lifing.fatigue import sn_lines
assert lifing.bolt.Bolt and shapes.bar and series.Series and base_drop and lifing.safety_factor.deviate
assert Branch is sn_lines.Branch
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_pickle_made_by_the_release_opens():
    assert pickle.loads(b"clifing.shapes\nbar\n(I10\nVbending\ntR.").gradient_per_mm == 0.2
