"""The files that lie among logs and are plainly none."""

import os

_NOT_LOGS = {
    *(".md", ".rst", ".toml", ".json", ".yaml", ".yml", ".ini", ".html", ".htm", ".css", ".js", ".pdf"),
    *(
        ".png",
        ".jpg",
        ".jpeg",
        ".gif",
        ".svg",
        ".doc",
        ".docx",
        ".kml",
        ".gpx",
        ".py",
        ".pyc",
        ".sh",
        ".ipynb",
    ),
    *(".db", ".db-wal", ".db-shm", ".db-journal", ".sqlite", ".sqlite3", ".md5", ".sha256", ".tdms_index"),
}
_NOT_LOG_NAMES = {"readme", "license", "licence", "makefile", "__macosx", "__pycache__"}


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is hidden, or plainly no log."""
    stem, suffix = os.path.splitext(name.lower())
    if name.startswith((".", "~$")) or suffix in _NOT_LOGS:
        return True
    return stem in _NOT_LOG_NAMES and suffix in ("", ".txt")
