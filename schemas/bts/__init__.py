"""US Bureau of Transportation Statistics on-time files."""
