"""Self-contained HTML pages: a result's report, and the gallery of published figures."""
