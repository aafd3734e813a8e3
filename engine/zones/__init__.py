"""A zone, its windows and its inputs, read from a folder or from a workspace alike."""
