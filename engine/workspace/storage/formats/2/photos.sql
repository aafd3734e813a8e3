CREATE TABLE photos (
    event INTEGER PRIMARY KEY REFERENCES target_events (id) ON DELETE CASCADE,
    thumbnail BLOB NOT NULL, -- zlib JPEG
    content BLOB NOT NULL -- zlib JPEG
);
