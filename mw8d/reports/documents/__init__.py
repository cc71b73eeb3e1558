"""Reports for people to read: one content model, set as an HTML page and as a PDF."""
