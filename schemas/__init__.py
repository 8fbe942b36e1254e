"""What crosses the boundary: problem, plan and event types, and a reader or writer per outside format."""
