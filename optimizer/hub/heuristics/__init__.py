"""Searches for good assignments."""
