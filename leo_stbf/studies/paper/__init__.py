"""The paper's figures and claims, on its own channel model."""
