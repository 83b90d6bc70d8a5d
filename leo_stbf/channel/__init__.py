"""Arrays, fading, the link budget, and the two builders of channel arrays."""
