"""A model of a finished run: predictions, and the importance of each variable."""
