"""The class list: reading it as platforms and spreadsheets save it, and knowing whose it is."""
