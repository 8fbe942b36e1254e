"""Step 2, for any other event: it changes the state."""
