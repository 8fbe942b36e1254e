"""Whole days of flying: SSIM files, and the ROADEF and Sabre benchmarks."""
