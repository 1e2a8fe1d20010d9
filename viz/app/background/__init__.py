"""Long work for a visitor, which is done beside the run: verdicts, diagrams and uploads."""
