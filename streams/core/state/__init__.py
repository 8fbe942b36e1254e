"""What is known of each carrier and fleet. Any step may read it."""
