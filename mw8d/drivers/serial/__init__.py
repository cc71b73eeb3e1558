"""Downloads and streams that arrive on a serial line."""
