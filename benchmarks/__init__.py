"""Speed and memory, each goal as a ratio or a limit measured in one run."""
