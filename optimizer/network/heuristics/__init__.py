"""Plans and bounds for days that are too hard for the exact model."""
