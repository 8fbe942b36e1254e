"""The reasons for a plan, in sentences."""
