"""Round trips from one base, as unrelated parallel machines with release times."""
