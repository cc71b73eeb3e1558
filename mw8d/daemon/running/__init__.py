"""The running daemon: its service, its turns of work, and what systemd needs of it."""
