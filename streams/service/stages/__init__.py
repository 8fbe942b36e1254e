"""The two consumers: the router, and then the planner."""
