"""Targets, searches and repairs, as values and rules. Nothing here is stored."""
