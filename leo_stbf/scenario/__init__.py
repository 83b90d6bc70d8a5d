"""What a user asks for: options, the small records made from them, and provenance."""
