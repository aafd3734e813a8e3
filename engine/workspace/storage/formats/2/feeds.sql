-- With which other programs use the HTTP API.
CREATE TABLE tokens (
    key TEXT PRIMARY KEY, -- the name, case-folded
    secret TEXT NOT NULL UNIQUE, -- sha256 of what the program holds
    token TEXT NOT NULL, -- JSON: its name and limits
    used TEXT -- the day on which it was last accepted
);

-- The files of the watched folder that have been dealt with. Not exported.
CREATE TABLE inbox_files (
    zone TEXT NOT NULL REFERENCES zones (id) ON DELETE CASCADE,
    path TEXT NOT NULL, -- in the watched folder
    stamp TEXT NOT NULL, -- its size and time then
    refused_with TEXT, -- a hash of the reading options under which it could not be read; NULL if it was taken
    PRIMARY KEY (zone, path)
);
