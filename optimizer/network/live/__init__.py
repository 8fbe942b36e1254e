"""Continuous planning: each problem is answered at once, while a search beside the answers finds better plans."""
