"""What travels on the topics: each event's data, and the envelope around it."""
