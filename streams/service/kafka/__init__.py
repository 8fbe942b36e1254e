"""The clients of the broker."""

from streams.service.kafka import patches  # noqa: F401
