"""The clients of the broker."""
