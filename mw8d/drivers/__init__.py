"""Bytes in, recordings out. No SQL and no analysis."""

READER_VERSION = 2
"""Raise it when a file would be read differently: stored files are then read again.

Every command compares it with the database's, so it is kept out of `formats`, a slow import.
"""
