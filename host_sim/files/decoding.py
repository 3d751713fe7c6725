"""Bytes to text, in whatever encoding and with whatever line ends they were saved."""

import codecs
import re

from host_sim.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "cp950")
_DEGREES = re.compile("[°º] ?[CFKR]\\b|℃|℉")
_NON_LATIN_WORD = re.compile(rb"[\x80-\xff]{4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 1 << 16


def decode_text(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with \\n for every line end."""
    encoding = encoding or _wide_encoding(data)
    text = _decode_as(data, source, encoding) if encoding else _decode_narrow(data)
    # A recorder that loses power leaves the rest of its last block as zeros; DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    head = text[:4096]
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(f"{source}: not a text file; save it as plain text, best in UTF-8")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def is_text(data: bytes) -> bool:
    head = data[:4096]
    if b"\x00" not in head and head.isascii():
        return True
    if head.count(0xFF) > len(head) / 2:
        return False  # erased flash memory
    text = head.decode(_wide_encoding(head) or "latin-1", errors="replace").rstrip("\x00")
    return bool(text) and len(_CONTROL.findall(text)) <= len(text) / 50


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > 0.35 * len(head) and 0 not in head[letters::2]:
            return encoding
    return None


def _decode_as(data: bytes, source: str, encoding: str) -> str:
    try:
        # Not final, so that a file cut in mid-character loses only that character.
        return codecs.getincrementaldecoder(check_encoding(encoding))().decode(data)
    except UnicodeError as error:
        place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"{source}: not valid {encoding} text{place}; save it as UTF-8") from None


def check_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is no text encoding; try utf-8, utf-16, cp1252 or cp1251") from None
    return encoding


def _decode_narrow(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        encoding = "utf-8" if data.startswith(codecs.BOM_UTF8) else _code_page(data[:_SAMPLE_BYTES])
        return data.decode(encoding, errors="replace")


def _code_page(sample: bytes) -> str:
    """Digits are the same in all of them, so a wrong choice can garble a name but never a number."""
    if _NON_LATIN_WORD.search(sample):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        pages = ["cp1251", "cp866", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1252"]
        if best := from_bytes(words, cp_isolation=pages).best():
            return best.encoding
    # One degree sign among figures is too little for statistics, but it is evidence enough.
    for page in _CODE_PAGES:
        if _DEGREES.search(sample.decode(page, errors="replace")):
            return page
    return "cp1252"
