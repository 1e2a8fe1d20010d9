"""The chosen model as it runs beside its theories, and what is drawn of it."""
