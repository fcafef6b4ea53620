"""Training: conditional means by counting, and gain stages by gradient descent."""
