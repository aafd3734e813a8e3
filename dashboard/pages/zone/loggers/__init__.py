"""The Loggers panel: files, channels and their matches, suspect values, and sites on the map."""
