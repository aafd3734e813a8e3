CREATE TABLE targets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    run INTEGER REFERENCES runs (id) ON DELETE SET NULL,
    hotspot INTEGER NOT NULL, -- its index in the run's result
    state TEXT NOT NULL CHECK (state IN ('new', 'assigned', 'searched', 'found', 'repaired', 'closed')),
    crew TEXT NOT NULL, -- empty when nobody has it
    standing TEXT NOT NULL, -- JSON: what its events add up to
    prediction TEXT NOT NULL, -- JSON: the hotspot as the run gave it, and the searches that the run knew of
    outlook TEXT NOT NULL, -- JSON: the hotspot after all searches since
    created TEXT NOT NULL,
    changed TEXT NOT NULL
);
CREATE INDEX targets_by_zone ON targets (zone, state);
CREATE INDEX targets_by_crew ON targets (crew, state);

CREATE TABLE target_events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    target INTEGER NOT NULL REFERENCES targets (id) ON DELETE CASCADE,
    key TEXT NOT NULL, -- chosen by the sender, so that an entry sent twice counts once
    author TEXT NOT NULL,
    made TEXT NOT NULL,
    received TEXT NOT NULL, -- later than `made` for an entry that waited on a phone
    action TEXT NOT NULL, -- JSON
    UNIQUE (target, key)
);
