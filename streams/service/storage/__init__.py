"""The stored format: checkpoints, rows, and records of the fleet topic."""
