-- A table that reaches `zones` through ON DELETE CASCADE keys is deleted, exported and imported with its zone.

CREATE TABLE zones (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    fingerprint TEXT NOT NULL, -- JSON: a hash of each part of the inputs
    revision TEXT NOT NULL, -- changes with every write
    document TEXT NOT NULL -- JSON: the Zone
);

CREATE TABLE files (
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    sha256 TEXT NOT NULL,
    content BLOB NOT NULL, -- zlib
    PRIMARY KEY (zone, sha256)
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,
    request TEXT NOT NULL, -- JSON
    author TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('queued', 'running', 'done', 'failed', 'cancelled')),
    progress REAL NOT NULL DEFAULT 0,
    step TEXT NOT NULL DEFAULT '',
    error TEXT NOT NULL DEFAULT '',
    headline TEXT, -- JSON: as much of the result as a list shows
    fingerprint TEXT NOT NULL, -- JSON: the parts of the zone's fingerprint that the job depends on
    attempts INTEGER NOT NULL DEFAULT 0, -- times that a worker has begun it
    submitted TEXT NOT NULL,
    started TEXT,
    finished TEXT CHECK ((finished IS NULL) = (state IN ('queued', 'running')))
);
CREATE INDEX runs_by_zone ON runs (zone, kind, state);
CREATE INDEX runs_by_state ON runs (state, kind, zone);

-- Apart from `runs`, so that reporting progress and listing runs touch only small rows.
CREATE TABLE run_data (
    run INTEGER PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE,
    model TEXT NOT NULL, -- sha256 of the model file, which is kept as long as the run is
    document BLOB NOT NULL, -- zlib JSON: the Zone as it was when the run was asked for
    result BLOB -- zlib JSON
);

-- What the list of zones shows. It can be worked out again, so exports leave it out.
CREATE TABLE overviews (
    zone TEXT PRIMARY KEY REFERENCES zones (id) ON DELETE CASCADE,
    fingerprint TEXT NOT NULL,
    overview TEXT NOT NULL -- JSON
);

-- Logger files as the reader understood them. Not exported either.
CREATE TABLE parsed_files (
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (zone, key)
);

-- What `leakmap import` has taken from a zone's folder, so that it brings only what is new there. Not exported.
CREATE TABLE imports (
    zone TEXT PRIMARY KEY REFERENCES zones (id) ON DELETE CASCADE,
    folder TEXT NOT NULL UNIQUE, -- its name
    taken TEXT NOT NULL -- JSON: a hash of each field and file
);

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL -- JSON
);
