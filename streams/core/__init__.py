"""Fleet state and its transitions: no broker, no wall clock and no solver, so the same events give the same state."""
