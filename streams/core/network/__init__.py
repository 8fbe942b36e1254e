"""A fleet on a route network, in the stream."""
