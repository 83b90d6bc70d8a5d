"""Sweeps: the file, its points, and where they run."""
