import contextlib

import pytest

from host_sim.link.ports import open_port
from host_sim.linux_unit.local_socket import LocalSocket


def hear(line):
    for _ in range(5):
        line.wait(1000)
        if data := line.read():
            return data
    return None


def test_hosts_come_and_go_and_each_is_told_how_much_is_waiting():
    with contextlib.closing(LocalSocket()) as line:
        assert (line.read(), line.write(b"to nobody")) == (None, 9)
        for message in (b"first", b"second"):
            with open_port(line.name) as host:
                host.write(message)
                assert (hear(line), line.write(b"reply")) == (message, 5)
                host.timeout = 5
                assert (host.read(1), host.in_waiting, host.read(4)) == (b"r", 4, b"eply")


def test_a_host_that_does_not_read_never_blocks_the_unit():
    with contextlib.closing(LocalSocket()) as line, open_port(line.name) as host:
        host.write(b"~")
        hear(line)
        assert 0 in (line.write(bytes(1000)) for _ in range(20_000))


def test_a_tethered_line_ends_with_its_host():
    with contextlib.closing(LocalSocket(tethered=True)) as line:
        open_port(line.name).close()
        with pytest.raises(SystemExit):
            hear(line)
