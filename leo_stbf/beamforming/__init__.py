"""Precoders, interval search, rates and samples. Arrays in, arrays out; no orbits."""
