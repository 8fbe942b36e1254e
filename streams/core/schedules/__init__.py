"""Step 2, for a schedule: flights and aircraft join a fleet, and flown flights leave it."""
