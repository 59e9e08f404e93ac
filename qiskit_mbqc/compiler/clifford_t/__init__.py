"""Clifford+T chains for Z rotations, and their place in a graph."""
