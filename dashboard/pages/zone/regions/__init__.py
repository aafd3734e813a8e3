"""Candidate regions: where leaks are looked for, and what is expected of each place."""
