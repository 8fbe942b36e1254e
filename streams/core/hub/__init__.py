"""A fleet of the paper's model, in the stream."""
