"""Step 4: the request that a solver gets, and the result that it gives."""
