"""Plans for passengers together with aircraft and crews."""
