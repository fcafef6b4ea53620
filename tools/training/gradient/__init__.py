"""Training of gain stages by gradient descent. Only `examples` and `material` work without JAX."""
