"""Pictures of any Mesa model: where its agents stand, and how they look."""
