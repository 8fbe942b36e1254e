"""IATA formats: Type B movement and schedule messages, SSIM files and AIDX."""
