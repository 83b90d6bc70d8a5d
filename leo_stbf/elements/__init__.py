"""Element sets: their formats, their sources and the cache."""
