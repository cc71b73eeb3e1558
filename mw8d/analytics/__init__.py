"""Pure functions on numpy arrays. No I/O, no clock and no settings file."""
