"""Monte Carlo trials on real passes: association, channels, evaluation and confidence."""
