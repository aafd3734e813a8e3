-- What people are to be told. Exports leave it out, so that no other workspace tells it again.
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    key TEXT NOT NULL, -- chosen by what raised it, so that one raised twice counts once
    alert TEXT NOT NULL, -- JSON
    queued TEXT NOT NULL,
    is_addressed INTEGER NOT NULL DEFAULT 0, -- its deliveries have been made out
    UNIQUE (zone, key)
);

CREATE TABLE deliveries (
    alert INTEGER NOT NULL REFERENCES alerts (id) ON DELETE CASCADE,
    receiver TEXT NOT NULL, -- its name in alerts.toml. Addresses hold passwords, and are never stored
    is_digest INTEGER NOT NULL,
    due TEXT NOT NULL,
    held TEXT NOT NULL DEFAULT '', -- until when a process that is sending it has it to itself
    attempts INTEGER NOT NULL DEFAULT 0, -- that failed
    error TEXT NOT NULL DEFAULT '',
    sent TEXT,
    PRIMARY KEY (alert, receiver)
);
CREATE INDEX deliveries_by_receiver ON deliveries (receiver, sent);
