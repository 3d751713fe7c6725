import tomllib

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.files.toml import read_toml, toml_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_and_pasted_spaces_are_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('unit\xa0=\xa0"°C"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"unit": "°C"}


@pytest.mark.parametrize(
    ("text", "message"),
    [("a = ", "not a valid TOML"), ("[a]\n[a]", "delete the earlier"), ("#" * 2001, "2 KB for a model")],
)
def test_errors_name_the_file_and_the_cause(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml: .*{message}"):
        read_toml(tmp_path / "a.toml", 2000, "a model")


def test_what_is_written_reads_back():
    values = {"a b": 'x"\n[y]', "on": True, "in": {"n2*n2": 1e-7}, "row": [n / 3 for n in range(40)]}
    text = toml_table(["points", 'HP "blade".1'], values | {"no": None}, "two\nlines", width=60)
    assert tomllib.loads(text) == {"points": {'HP "blade".1': values}}
    assert max(map(len, text.splitlines())) <= 60


def test_floats_are_rounded_on_request():
    assert toml_table([], {"a": np.array([2 / 3]), "b": np.int64(4)}, digits=3) == "a = [0.667]\nb = 4"
