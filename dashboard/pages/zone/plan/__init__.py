"""The Plan panel: what the loggers can see, where more should stand, and simulated leaks to try them on."""
