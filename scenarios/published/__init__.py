"""Published figures, and the verdicts on their claims."""
