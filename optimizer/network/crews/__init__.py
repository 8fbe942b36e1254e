"""Plans aircraft and crews together."""
