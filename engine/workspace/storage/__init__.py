"""The SQLite file, and one store for each kind of thing that it keeps."""
