"""The rule language: its types, its rate expressions and their parser."""
