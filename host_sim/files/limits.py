"""How much a log may hold. All lie far above real recordings."""

from host_sim.errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 1 << 29
MAX_ZIP_MEMBERS = 100_000
MAX_COLUMNS = 20_000
MAX_LINE_CHARACTERS = 1 << 20
MAX_ROWS = 20_000_000  # also the samples of one parameter, and the ticks of one engine
MAX_VALUES = 50_000_000  # over all the columns that are read, and over all ticks of all engines
MAX_WORKBOOK_CELLS = 10_000_000  # in the rectangles from A1 to the last cell of each sheet
MAX_STRETCHES = 10_000
MAX_ENGINES = 99
MAX_SPAN_DAYS = 1000
MAX_RATE_HZ = 100_000.0
MAX_SETTINGS_BYTES = 1 << 20  # a mapping file or a frame map


def check_limit(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise InputError(f"over the limit of {limit:,.0f} {what}; split it into smaller files")
