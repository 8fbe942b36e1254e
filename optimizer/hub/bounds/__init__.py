"""Lower bounds, which prove how good an assignment is."""
