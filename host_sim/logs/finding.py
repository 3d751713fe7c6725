"""The logs among some files and folders."""

import glob
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.clutter import is_clutter


def find_logs(paths: Iterable[Path | str]) -> list[Path]:
    """Sorted, and each file once. Each log in a zip of several is `archive.zip/member`.

    A path that cannot be read is kept, so that it gets its own error when it is read and stops no other.
    """
    given = [Path(path) for path in paths]
    seen: set[str] = set()
    found = [log for path in given for match in wildcard_matches(path) for log in _logs_under(match, seen)]
    if given and not found:
        raise InputError(
            f"{', '.join(map(str, given))}: no logs in the folder; name a log or a folder of them"
        )
    return sorted(dict.fromkeys(found), key=str)


def only_match(path: Path) -> Path:
    """For a command that takes one log."""
    first, *others = wildcard_matches(path)
    if others:
        raise InputError(f"{path}: matches {len(others) + 1} files; name one log")
    return first


def wildcard_matches(path: Path) -> list[Path]:
    """Windows's shells leave wildcards to the program. A path that matches nothing stays as it is."""
    text = str(path)
    if set(text).isdisjoint("*?[") or os.path.lexists(text):
        return [path]
    # Brackets are as often part of a folder's name.
    found = glob.glob(text.replace("[", "[[]"), recursive=True) or glob.glob(text, recursive=True)
    logs = [match for match in sorted(found) if not is_clutter(os.path.basename(match))]
    return [Path(match) for match in logs] or [path]


def _logs_under(path: Path, seen: set[str]) -> Iterator[Path]:
    try:
        status, identity = path.stat(), os.path.realpath(path)
        if identity in seen:
            return
        seen.add(identity)
        entries = sorted(os.scandir(path), key=_links_last) if stat.S_ISDIR(status.st_mode) else None
    except OSError:
        yield path
        return
    if entries is None:
        yield from _members(path) if path.suffix.lower() == ".zip" else [path]
        return
    for entry in entries:
        if not _is_skipped(entry):
            yield from _logs_under(path / entry.name, seen)


def _links_last(entry: os.DirEntry[str]) -> tuple[bool, str]:
    return entry.is_symlink(), entry.name


def _is_skipped(entry: os.DirEntry[str]) -> bool:
    if os.path.isdir(entry):
        return entry.name.startswith((".", "__MACOSX"))
    # Reading a pipe would wait for ever; a broken link may have been a log.
    return is_clutter(entry.name) or (os.path.exists(entry) and not entry.is_file())


def _members(path: Path) -> list[Path]:
    from host_sim.files.zip_files import open_zip

    try:
        members = open_zip(path).members
    except (InputError, OSError):
        return [path]
    return [path.joinpath(*member) for member in members] if len(members) > 1 else [path]
