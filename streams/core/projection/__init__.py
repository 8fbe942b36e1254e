"""Step 3: where the state leaves each rotation, and whether a solve is due. Any step may read it."""
