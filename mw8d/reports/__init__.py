"""Figures, reports, exports and the dashboard."""
