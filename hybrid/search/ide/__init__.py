"""The paper's differential evolution."""
