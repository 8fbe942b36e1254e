"""A day flown in closed loop, to measure what recovery is worth."""
