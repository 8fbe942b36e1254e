"""Work on copies of a carrier, in a process of its own."""
