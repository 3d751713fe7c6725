"""The unit's config as `lifemeter unit install` writes it: a line of JSON, then a line with its CRC-32.

The host has checked every key, and the CRC shows that this is still what the host checked.
"""

import json
import struct

from firmware_py.checksum import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.sensors.sensor import Settings

CONFIG_FILE = "unit.cfg"
CONFIG_FORMAT = 1


def _check_line(body: bytes) -> bytes:
    return ("\n%08x\n" % struct.unpack("<I", checksum(body))[0]).encode()


def pack_config(config: "Settings") -> bytes:
    body = json.dumps(config).encode()
    return body + _check_line(body)


def read_config(path: str, rescue: "Settings") -> "Settings":
    """If the file is unusable: no sensors, a `problem`, and from `rescue` what is needed to put that right."""
    config: Settings = {"sensors": {}, "journal": "journal"}
    config.update(rescue)
    try:
        with open(path, "rb") as file:
            data = file.read()
        if data[-10:] != _check_line(data[:-10]):
            raise ValueError("is damaged, or was edited")
        found = json.loads(data[:-10].decode())
        if found["format"] != CONFIG_FORMAT:
            raise ValueError("is of another format")
        return found
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError) else "cannot be read"
    config["problem"] = "%s %s, so nothing is counted; run `lifemeter unit install`" % (CONFIG_FILE, cause)
    return config
