"""The quadratic Lyapunov function with the best rate."""
