"""A simulated day through a real broker and a real worker."""
