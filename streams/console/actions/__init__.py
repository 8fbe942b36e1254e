"""A controller's actions as ordinary events, each with the events that would undo it."""
