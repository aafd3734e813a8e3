-- What was deleted in the last 30 days. Exports leave it out.
CREATE TABLE bin (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    zone TEXT REFERENCES zones (id) ON DELETE CASCADE, -- that it was taken from; NULL for a whole zone
    title TEXT NOT NULL,
    author TEXT NOT NULL,
    deleted TEXT NOT NULL
);

-- The deleted rows, a value at a time, so that a new table or column needs nothing here.
CREATE TABLE bin_values (
    item INTEGER NOT NULL REFERENCES bin (id) ON DELETE CASCADE,
    position INTEGER NOT NULL, -- of the row
    source TEXT NOT NULL, -- its table
    name TEXT NOT NULL, -- of the column
    value BLOB, -- of any type
    PRIMARY KEY (item, position, name)
);
