"""Step 1: which legs and tails an event means."""
