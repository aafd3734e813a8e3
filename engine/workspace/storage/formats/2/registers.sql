-- A row for each zone that watching has looked at.
CREATE TABLE registers (
    zone TEXT PRIMARY KEY REFERENCES zones (id) ON DELETE CASCADE,
    revision TEXT NOT NULL DEFAULT '', -- changes with `register`, so that of two who advance it only one is saved
    inputs TEXT NOT NULL DEFAULT '', -- the hashes of the model and readings that it has caught up with
    problem TEXT NOT NULL DEFAULT '', -- why it got no further with those
    attempts INTEGER NOT NULL DEFAULT 0, -- begun by the server's worker since the last one that ended
    last_reading TEXT,
    brief TEXT, -- JSON: as much as the list of zones shows; NULL until it has something to say
    register BLOB -- zlib JSON
);

-- What the method has learned. It can be learned again, so exports and the bin leave it out.
CREATE TABLE watch_memories (
    zone TEXT PRIMARY KEY REFERENCES zones (id) ON DELETE CASCADE,
    memory BLOB NOT NULL
);

-- The registers' events once more, so that the news of all zones is one query.
CREATE TABLE news (
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    heard TEXT NOT NULL, -- on the server's clock; the event's own time if it is simulated or was found long after
    event TEXT NOT NULL, -- JSON, without the search area's pipes
    PRIMARY KEY (zone, key)
);
CREATE INDEX news_by_time ON news (heard);

CREATE TABLE dismissals (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    dismissal TEXT NOT NULL -- JSON
);

-- The targets that were made from a register's leak.
CREATE TABLE leak_targets (
    target INTEGER PRIMARY KEY REFERENCES targets (id) ON DELETE CASCADE,
    leak INTEGER NOT NULL
);
