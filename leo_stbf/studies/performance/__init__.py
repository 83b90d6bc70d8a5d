"""Every scheme's spectral efficiency on real passes."""
