"""From a source to a notebook for each student, checked before it is handed out."""
