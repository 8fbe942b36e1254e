"""A recovery problem and its plan."""
