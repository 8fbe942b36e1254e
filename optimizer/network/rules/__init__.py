"""Turns each rule of a problem into primitives. There is a module for each family of rules."""
