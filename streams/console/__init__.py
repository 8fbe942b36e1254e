"""The console: an HTTP API over every fleet, and the page that uses it."""
