"""Schedules, delay lists and plans as tables."""
