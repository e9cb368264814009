"""The bridge to numba: kernels, and the state they share with Python."""
