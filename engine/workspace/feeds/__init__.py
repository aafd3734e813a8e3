"""Readings that arrive by themselves: posted, or dropped in a watched folder."""
