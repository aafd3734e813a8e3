"""Planning a step test: which valves to shut next, and whether that is safe."""
