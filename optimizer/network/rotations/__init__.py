"""Gives rotations their departure times and their cost."""
