"""Looking after a home: status, checks, backups, rebuilding and forgetting."""
