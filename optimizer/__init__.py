"""Problem in, plan out. Nothing here knows of Kafka, files or the time of day."""
