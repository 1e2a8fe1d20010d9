"""A user's own models on the page: opening their file, stepping them and drawing their agents."""
