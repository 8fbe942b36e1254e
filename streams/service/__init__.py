"""The Kafka service: a thin shell of Faust agents, solver processes and HTTP around the core."""
