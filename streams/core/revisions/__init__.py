"""Step 5: a result is fitted to the state as it is by now, checked, and published or proposed."""
