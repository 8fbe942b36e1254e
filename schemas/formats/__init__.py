"""The airline's own formats, and recognising which one a text is in."""
