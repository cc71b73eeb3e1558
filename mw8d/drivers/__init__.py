"""Bytes in, recordings out. No SQL and no analysis."""
