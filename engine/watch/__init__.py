"""The leak register of a zone, advanced one day at a time. docs/watch-method.md describes the method."""
