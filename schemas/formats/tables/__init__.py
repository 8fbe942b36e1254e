"""Formats with a row for each leg: schedules, delay lists, plans, and US on-time records (BTS)."""
