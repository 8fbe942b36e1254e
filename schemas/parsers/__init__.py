"""From text to values, however the text was saved."""
