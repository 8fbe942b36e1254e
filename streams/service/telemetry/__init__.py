"""Metrics, logs, and a look at the topics."""
