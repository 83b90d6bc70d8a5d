"""Fading and blockage, and channel arrays from the paper's random model or real geometry."""
