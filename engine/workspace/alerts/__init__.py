"""Telling people what the watch has found, by mail and webhook."""
