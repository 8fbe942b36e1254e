"""Samples of each stored format. `python -m tests.service.stored` adds the current one, and never replaces one."""
