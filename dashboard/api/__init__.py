"""The HTTP API, by which other programs send readings and read results."""
