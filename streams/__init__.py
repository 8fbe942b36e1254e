"""Fleet state and its transitions, and the Kafka service around them."""
