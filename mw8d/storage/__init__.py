"""The archive of originals and the DuckDB store. All SQL lives here."""
