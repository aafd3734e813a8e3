-- Nothing here belongs to a zone, so none of it leaves in a zone's archive.

CREATE TABLE accounts (
    key TEXT PRIMARY KEY, -- the name, case-folded
    name TEXT NOT NULL,
    roles TEXT NOT NULL, -- separated by commas
    password TEXT NOT NULL -- Argon2id hash
);

CREATE TABLE sessions (
    token TEXT PRIMARY KEY, -- sha256 of what the browser holds
    account TEXT NOT NULL REFERENCES accounts (key) ON DELETE CASCADE,
    expires TEXT NOT NULL
);

CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
