"""From what was handed in to marks, feedback and a file for the learning platform."""
