"""What users keep: the SQLite store, the job queue and batch runs."""

from engine.workspace.workspace import Workspace

__all__ = ["Workspace"]
