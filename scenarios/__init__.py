"""Studies, measures, verdicts and storage."""
