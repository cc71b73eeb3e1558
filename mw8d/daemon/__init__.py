"""The wiring: settings, the ingest pipeline, the incremental updater and the service."""
