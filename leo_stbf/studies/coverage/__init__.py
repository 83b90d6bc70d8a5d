"""Geometry alone: who is in view, passes, maps of τ*, and the link budget."""
