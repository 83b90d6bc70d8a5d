"""Sites, time, propagation, links and passes."""
