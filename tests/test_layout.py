"""The shape of the source tree, beyond the layers that import-linter holds."""

import graphlib
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("firmware_py", "host_sim", "hil", "lifing", "lifemeter")


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph(*PACKAGES, exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()


@pytest.mark.parametrize("top", ["firmware_py", "host_sim", "hil", "tools", "tests", "docs"])
def test_no_folder_is_crowded(top):
    folders = [ROOT / top, *(path for path in (ROOT / top).rglob("*") if path.is_dir())]
    files = {folder: [*folder.glob("[!_]*.py"), *folder.glob("*.md")] for folder in folders}
    assert {folder: len(found) for folder, found in files.items() if len(found) > 16} == {}
