"""Recovery on a route network."""
