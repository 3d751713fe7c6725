"""What the unit keeps in flash. It needs only whole-file reads and writes, and trusts no write to be atomic."""

import struct

from firmware_py.checksum import checksum, is_intact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Storage

JOURNAL_FORMAT = 1
HEADER_BYTES = 7


def seal(revision: int, body: bytes) -> bytes:
    head = struct.pack("<2sBI", b"LM", JOURNAL_FORMAT, revision)
    # In two steps, so that a small heap holds only one copy of a model besides the model itself.
    tail = checksum(head + body)
    return b"".join((head, body, tail))


def unseal(data: "bytes | None") -> "tuple[int, bytes] | None":
    """Revision and body, or None for a missing or torn file. Raises OSError for one of a later format."""
    if not data or len(data) < HEADER_BYTES + 4 or not is_intact(data):
        return None
    if data[:2] != b"LM" or data[2] != JOURNAL_FORMAT:
        raise OSError("journal format")
    return struct.unpack_from("<I", data, 3)[0], data[HEADER_BYTES:-4]


def _read_sealed(storage: "Storage", name: str) -> "tuple[int, bytes] | None":
    """Raises OSError only for a file that fails three times."""
    for _ in range(2):
        try:
            return unseal(storage.read(name))
        except OSError:
            pass
    return unseal(storage.read(name))


class Slots:
    """Two files written in turn, so that a cut during a write leaves the other whole."""

    def __init__(self, storage: "Storage", name: str) -> None:
        self._storage, self._name = storage, name
        self._revision = 0
        # A file that cannot be read may be the newest, so nothing may be written over it.
        self.locked = False

    def _file(self, revision: int) -> str:
        return "%s.%d" % (self._name, revision % 2)

    def load(self) -> "bytes | None":
        body, self._revision, self.locked = None, 0, False
        for slot in range(2):
            found = self._read(slot)
            if found and found[0] > self._revision:
                self._revision, body = found
        return body

    def _read(self, slot: int) -> "tuple[int, bytes] | None":
        try:
            return _read_sealed(self._storage, self._file(slot))
        except OSError:
            self.locked = True
            return None

    def save(self, body: bytes) -> None:
        if self.locked:
            raise OSError("journal locked")
        self._storage.write(self._file(self._revision + 1), seal(self._revision + 1, body))
        self._revision += 1

    def overwrite(self, body: bytes) -> None:
        """Saves on a maintainer's word, to both files, so that damage to one cannot bring back what was there."""
        locked, self.locked = self.locked, False
        self.save(body)
        try:
            self.save(body)
        except (OSError, MemoryError):
            if locked:
                raise  # the file that could not be read may still be the newer


class Journal:
    def __init__(self, storage: "Storage", prefix: str, runs_kept: int) -> None:
        self.model = Slots(storage, prefix + "model")
        self.state = Slots(storage, prefix + "state")
        self._storage, self._prefix = storage, prefix
        # One file more than is kept, for the one that is being written.
        self._ring = runs_kept + 1

    def _run_file(self, number: int) -> str:
        return "%srun.%d" % (self._prefix, number % self._ring)

    def save_run(self, number: int, record: bytes) -> None:
        if self.state.locked:
            raise OSError("journal locked")
        self._storage.write(self._run_file(number), seal(number, record))

    def load_run(self, number: int) -> "bytes | None":
        found = unseal(self._storage.read(self._run_file(number)))
        return found[1] if found and found[0] == number else None

    def last_run(self) -> int:
        """The highest number among the run files that are whole, or 0."""
        last = 0
        for place in range(self._ring):
            try:
                found = _read_sealed(self._storage, self._run_file(place))
            except OSError:
                continue
            last = max(last, found[0] if found else 0)
        return last
