"""Pictures of open graphs and patterns. Lengths are in points, and y grows downwards."""
