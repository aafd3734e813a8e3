"""The zone page: set-up on the left, the map, hotspots on the right and evidence below."""
