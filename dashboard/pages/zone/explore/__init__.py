"""What floats over the zone's map: search, layers, colouring over time, and the selected asset."""
