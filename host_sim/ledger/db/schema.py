"""The ledger's tables. Times are seconds since 1970 in UTC."""

APPLICATION_ID = 0x4C494645  # "LIFE"
VERSION = 2

# Columns that a migration added stand last in their tables.
_FIRST_TABLES = """
CREATE TABLE models (
    hash TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    text TEXT,  -- null for a model that is known only from a unit's records
    flight_hours REAL  -- of its reference flight
);
CREATE TABLE model_points (
    model TEXT NOT NULL REFERENCES models,
    name TEXT NOT NULL,
    counts_hours INTEGER NOT NULL,
    counts_cycles INTEGER NOT NULL,
    limit_hours REAL,
    limit_cycles REAL,
    part TEXT,  -- the name of the part that holds it, if that is not its own
    part_number TEXT,
    crack TEXT,  -- JSON, for a point that counts crack growth
    PRIMARY KEY (model, name)
);
CREATE TABLE engines (
    id INTEGER PRIMARY KEY,
    serial TEXT NOT NULL,
    folded TEXT NOT NULL UNIQUE,
    model TEXT NOT NULL REFERENCES models,  -- the last that it was given
    merged_into INTEGER REFERENCES engines
);
CREATE TABLE points (
    id INTEGER PRIMARY KEY,
    engine INTEGER NOT NULL REFERENCES engines,
    name TEXT NOT NULL,
    folded TEXT NOT NULL,
    UNIQUE (engine, folded)
);
CREATE TABLE parts (
    id INTEGER PRIMARY KEY,
    serial TEXT NOT NULL,
    folded TEXT NOT NULL UNIQUE,
    stands_in_at INTEGER UNIQUE REFERENCES points  -- set for the part that a point has until told otherwise
);

-- What the ledger was told. An entry is voided, never erased.
CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,  -- log, unit, lost, estimate, fit, remove, part, import, inspect, join-parts or merge
    added_at REAL NOT NULL,
    engine INTEGER REFERENCES engines,
    source TEXT,
    note TEXT,
    void_reason TEXT
);
CREATE INDEX entries_by_engine ON entries (engine);
CREATE TABLE amendments (
    id INTEGER PRIMARY KEY,
    made_at REAL NOT NULL,
    entry INTEGER NOT NULL REFERENCES entries,
    action TEXT NOT NULL,  -- void, join, split or relife
    reason TEXT NOT NULL
);
CREATE INDEX amendments_by_entry ON amendments (entry);
CREATE TABLE logs (
    entry INTEGER PRIMARY KEY REFERENCES entries,
    path BLOB NOT NULL,
    position TEXT NOT NULL,
    file_hash TEXT NOT NULL,  -- of the unpacked bytes
    ticks_hash TEXT NOT NULL,
    stamp TEXT NOT NULL,  -- of the file's path, size and times, and of all that the command was given
    model TEXT NOT NULL REFERENCES models,
    environment TEXT,
    given_date REAL,
    options TEXT NOT NULL,  -- JSON
    warnings TEXT NOT NULL  -- JSON
);
CREATE INDEX logs_by_file ON logs (file_hash);
CREATE INDEX logs_by_ticks ON logs (ticks_hash);
CREATE INDEX logs_by_stamp ON logs (stamp);
CREATE TABLE seams (  -- what a person said of two logs
    first INTEGER NOT NULL REFERENCES entries,
    second INTEGER NOT NULL REFERENCES entries,
    joined INTEGER NOT NULL,
    PRIMARY KEY (first, second)
);
CREATE TABLE unit_records (
    entry INTEGER PRIMARY KEY REFERENCES entries,
    unit TEXT NOT NULL,
    number INTEGER NOT NULL,
    content_hash TEXT NOT NULL,
    given_date REAL,
    life INTEGER NOT NULL DEFAULT 0  -- how often the unit had lost its storage, and begun its numbers again
);
CREATE INDEX unit_records_by_number ON unit_records (unit, number);
CREATE TABLE units (
    unit TEXT PRIMARY KEY,
    engine INTEGER NOT NULL REFERENCES engines,
    missing_runs INTEGER NOT NULL,
    charges_missing INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    entry INTEGER NOT NULL REFERENCES entries,
    engine INTEGER NOT NULL REFERENCES engines,
    block INTEGER NOT NULL,
    kind TEXT NOT NULL,  -- log, joined, unit or estimate
    state TEXT NOT NULL,  -- counted, covered (by another record of the same run), void or retired (by relife)
    covered_by INTEGER,
    model TEXT NOT NULL REFERENCES models,
    environment TEXT,
    start_s REAL NOT NULL,
    duration_s REAL NOT NULL,
    started_at REAL,
    own_clock INTEGER NOT NULL,  -- 0 if the date, if any, was given by hand
    flags TEXT NOT NULL,  -- JSON
    doubtful INTEGER NOT NULL,
    details TEXT NOT NULL,  -- JSON
    -- These choose the parts that are charged: the time, or for a run with none, its place among the entries.
    charged_at REAL,
    charged_entry INTEGER NOT NULL,
    charged_s REAL NOT NULL,  -- the longest duration among the records of this run
    severity REAL NOT NULL  -- the largest share of any limit that it used
);
CREATE INDEX runs_by_block ON runs (engine, block);
CREATE INDEX runs_by_time ON runs (engine, started_at) WHERE own_clock;
CREATE INDEX runs_by_duration ON runs (engine, duration_s);
CREATE INDEX estimates_by_time ON runs (engine, charged_at) WHERE kind = 'estimate';
CREATE INDEX runs_by_entry ON runs (entry);
CREATE INDEX runs_by_cover ON runs (covered_by) WHERE covered_by IS NOT NULL;
CREATE INDEX runs_by_severity ON runs (severity) WHERE state = 'counted';
CREATE TABLE usage (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    point INTEGER NOT NULL REFERENCES points,
    hours_used REAL,
    cycles_used REAL,
    hours_charged REAL,  -- the largest among the records of this run
    cycles_charged REAL,
    PRIMARY KEY (run, point)
) WITHOUT ROWID;

-- How records of one run find each other.
CREATE TABLE sketches (
    run INTEGER PRIMARY KEY REFERENCES runs,
    level REAL NOT NULL,
    outline TEXT NOT NULL,  -- JSON
    samples BLOB NOT NULL
);
CREATE TABLE open_ends (
    engine INTEGER NOT NULL,
    is_start INTEGER NOT NULL,
    speed REAL NOT NULL,
    run INTEGER NOT NULL,
    PRIMARY KEY (engine, is_start, speed, run)
) WITHOUT ROWID;
CREATE TABLE anchors (
    engine INTEGER NOT NULL,
    key INTEGER NOT NULL,
    run INTEGER NOT NULL,
    at_s REAL NOT NULL,
    PRIMARY KEY (engine, key, run)
) WITHOUT ROWID;
CREATE TABLE links (
    first INTEGER NOT NULL REFERENCES runs,
    second INTEGER NOT NULL REFERENCES runs,
    kind TEXT NOT NULL,  -- copy, same_time, follows or seems_to_follow
    offset_s REAL NOT NULL,  -- from the first's start to the second's
    PRIMARY KEY (first, second)
) WITHOUT ROWID;
CREATE INDEX links_by_second ON links (second);

-- The rest follows from the tables above.
CREATE TABLE fittings (
    part INTEGER NOT NULL REFERENCES parts,
    point INTEGER NOT NULL REFERENCES points,
    fitted_at REAL,
    removed_at REAL,
    doubt_s REAL NOT NULL,  -- of the removal
    fitted_entry INTEGER NOT NULL,
    removed_entry INTEGER,
    hours_since REAL,  -- the part's opening hours hold all runs before this time
    cycles_since REAL
);
CREATE INDEX fittings_by_point ON fittings (point);
CREATE INDEX fittings_by_part ON fittings (part);
CREATE TABLE engine_totals (
    engine INTEGER NOT NULL,
    block INTEGER NOT NULL,
    kind TEXT NOT NULL,
    model TEXT NOT NULL,
    runs INTEGER NOT NULL,
    duration_s REAL NOT NULL,
    undated INTEGER NOT NULL,
    doubtful INTEGER NOT NULL,
    PRIMARY KEY (engine, block, kind, model)
) WITHOUT ROWID;
CREATE TABLE point_totals (
    engine INTEGER NOT NULL,
    block INTEGER NOT NULL,
    point INTEGER NOT NULL,
    measured INTEGER NOT NULL,  -- 0 for estimates
    duration_s REAL NOT NULL,
    hours_runs INTEGER NOT NULL,
    hours REAL NOT NULL,
    hours_squared REAL NOT NULL,
    cycles_runs INTEGER NOT NULL,
    cycles REAL NOT NULL,
    cycles_squared REAL NOT NULL,
    runs_with_no_part INTEGER NOT NULL,
    PRIMARY KEY (engine, block, point, measured)
) WITHOUT ROWID;
"""

ADDED_IN_2 = """
CREATE INDEX engines_by_number ON engines (ltrim(folded, '0'));
CREATE INDEX parts_by_number ON parts (ltrim(folded, '0'));
CREATE INDEX runs_in_doubt ON runs (charged_at, engine, severity, charged_s, entry, flags)
    WHERE doubtful AND state = 'counted';
CREATE TABLE part_changes (  -- a row for each point of the part
    id INTEGER PRIMARY KEY,
    entry INTEGER NOT NULL REFERENCES entries,
    kind TEXT NOT NULL,  -- fit, remove, balance or inspection
    part INTEGER NOT NULL REFERENCES parts,
    point INTEGER NOT NULL REFERENCES points,
    at REAL,  -- null for a part that was there from the first, or a balance from before its first run
    doubt_s REAL NOT NULL,  -- the change came this long after `at` at most
    opening_hours REAL,
    opening_cycles REAL,
    limit_hours REAL,
    limit_cycles REAL,
    part_number TEXT
);
CREATE INDEX part_changes_by_part ON part_changes (part);
CREATE INDEX part_changes_by_entry ON part_changes (entry);
CREATE TABLE part_joins (  -- all that is known of `part` is of `whole`
    entry INTEGER NOT NULL REFERENCES entries,
    part INTEGER NOT NULL REFERENCES parts,
    whole INTEGER NOT NULL REFERENCES parts,
    PRIMARY KEY (entry, part)
) WITHOUT ROWID;
CREATE TABLE unit_totals (  -- a unit's lifetime counters, at each download
    unit TEXT NOT NULL,
    life INTEGER NOT NULL,
    runs INTEGER NOT NULL,
    downloaded_at REAL NOT NULL,
    totals TEXT NOT NULL,  -- JSON
    PRIMARY KEY (unit, life, runs)
) WITHOUT ROWID;
CREATE TABLE lost_runs (  -- a gap in a unit's run numbers, as it was first seen
    entry INTEGER PRIMARY KEY REFERENCES entries,
    unit TEXT NOT NULL,
    life INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    charge TEXT NOT NULL  -- a hash of what it is charged now
);
CREATE TABLE take_offs (
    engine INTEGER NOT NULL,
    run INTEGER NOT NULL REFERENCES runs,
    speed REAL NOT NULL,
    gas_k REAL NOT NULL,
    inlet_k REAL,
    PRIMARY KEY (engine, run)
) WITHOUT ROWID;
CREATE TABLE trends (
    engine INTEGER PRIMARY KEY REFERENCES engines,
    channel TEXT NOT NULL,
    speed_channel TEXT NOT NULL,
    stale INTEGER NOT NULL,  -- 1 while the warning is older than the engine's runs
    warning TEXT
);
CREATE TABLE month_totals (
    engine INTEGER NOT NULL,
    month INTEGER NOT NULL,  -- twelfths of a year from 1970
    block INTEGER NOT NULL,
    runs INTEGER NOT NULL,
    first_at REAL NOT NULL,
    last_at REAL NOT NULL,
    ended_at REAL NOT NULL,
    PRIMARY KEY (engine, month, block)
) WITHOUT ROWID;
CREATE TABLE part_totals (
    engine INTEGER NOT NULL,
    block INTEGER NOT NULL,
    part INTEGER NOT NULL,
    point INTEGER NOT NULL,
    model TEXT NOT NULL,
    runs INTEGER NOT NULL,
    duration_s REAL NOT NULL,
    doubtful INTEGER NOT NULL,
    -- The rest leaves out the runs that the part's opening balance holds.
    book_s REAL NOT NULL,
    hours_runs INTEGER NOT NULL,
    hours REAL NOT NULL,
    hours_lacking INTEGER NOT NULL,  -- runs whose model does not count them
    book_runs INTEGER NOT NULL,
    cycles_runs INTEGER NOT NULL,
    cycles REAL NOT NULL,
    cycles_lacking INTEGER NOT NULL,
    PRIMARY KEY (engine, block, part, point, model)
) WITHOUT ROWID;
"""
TABLES = _FIRST_TABLES + ADDED_IN_2

# Whether fitting `f` was in place for run `r`.
IN_PLACE = """CASE WHEN r.charged_at IS NULL
    THEN r.charged_entry > f.fitted_entry AND r.charged_entry < coalesce(f.removed_entry, 9e99)
    ELSE r.charged_at >= coalesce(f.fitted_at, -9e99) AND r.charged_at < coalesce(f.removed_at + f.doubt_s, 9e99)
END"""

# The latest time at which run `r` can have been flown: its end, or with no date, when it was added.
FLOWN_BY = "coalesce(r.charged_at + r.charged_s, (SELECT added_at FROM entries WHERE id = r.charged_entry))"
