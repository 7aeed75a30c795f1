"""What a plugin must offer, and how the core finds it."""
