"""Exact methods: mixed-integer programs."""
