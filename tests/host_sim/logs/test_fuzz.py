from collections import Counter

import pytest

from tools.dev.fuzz_logs import cases, seed_files, try_case

pytest.importorskip("h5py")
pytest.importorskip("nptdms")


def test_every_seed_file_is_sound(tmp_path):
    for kind, content in seed_files().items():
        (tmp_path / f"seed.{kind}").write_bytes(content)
        assert try_case(kind, tmp_path / f"seed.{kind}") == "read", kind


def test_damaged_files_give_ticks_or_a_clear_error(tmp_path):
    outcomes = Counter(try_case(kind, path) for kind, path in cases(seed_files(), 400, 1, tmp_path))
    assert outcomes["read"] > 60 and outcomes["refused"] > 60
