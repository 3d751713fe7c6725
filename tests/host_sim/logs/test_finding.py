import gzip
import os
import zipfile

import pytest

from host_sim.errors import InputError
from host_sim.logs.finding import find_logs
from host_sim.logs.reading import read_ticks
from tests.host_sim.logs.ground_run import assert_is_the_run, csv_text, request


def write_zip(path, names):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, gzip.compress(csv_text().encode()) if name.endswith(".gz") else csv_text())
    return path


def test_folders_give_all_that_might_be_a_log_once(tmp_path):
    logs = ["a/1.CSV", "a/deep/2.dat", "b.xlsx", "no_suffix", "notes.txt"]
    for name in [*logs, "README.md", "model.toml", "plot.PNG", ".hidden.csv", ".git/x.csv", "~$b.xlsx"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    (tmp_path / "latest.csv").symlink_to(tmp_path / "a" / "1.CSV")
    os.mkfifo(tmp_path / "pipe")
    assert find_logs([tmp_path, tmp_path / "a" / ".." / "notes.txt"]) == [tmp_path / name for name in logs]


def test_a_named_file_is_kept_whatever_it_is(tmp_path):
    (tmp_path / "log.json").touch()
    paths = [tmp_path / "absent.csv", tmp_path / "log.json"]
    assert find_logs(paths) == paths
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_ticks(paths[0], request())


def test_an_empty_folder_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no logs"):
        find_logs([tmp_path])


def test_a_zip_of_one_log(tmp_path):
    path = write_zip(tmp_path / "one.zip", ["flight.csv", "README.txt", "__MACOSX/._flight.csv"])
    assert find_logs([tmp_path]) == [path]
    assert_is_the_run(read_ticks(path, request()))


def test_a_zip_of_several_logs_loses_none(tmp_path):
    names = ["../up.csv", "a.csv", "may/b.csv.gz"]
    path = write_zip(tmp_path / "many.zip", names)
    assert find_logs([path]) == [path / name for name in names]
    for name in names:
        assert_is_the_run(read_ticks(path / name, request()))
    with pytest.raises(InputError, match="holds 3 logs"):
        read_ticks(path, request())


def test_a_zip_that_changes_is_read_again(tmp_path):
    assert len(find_logs([write_zip(tmp_path / "z.zip", ["a.csv", "b.csv"])])) == 2
    assert len(find_logs([write_zip(tmp_path / "z.zip", ["a.csv", "b.csv", "c.csv"])])) == 3


def test_broken_archives_and_spreadsheets(read, tmp_path):
    assert "gzip file is damaged" in read.refusal(gzip.compress(csv_text().encode())[:-20])
    assert "zip file is damaged" in read.refusal(write_zip(tmp_path / "z", ["a.csv"]).read_bytes()[:-30])
    assert "this is a document" in read.refusal(
        write_zip(tmp_path / "z", ["[Content_Types].xml"]).read_bytes()
    )
