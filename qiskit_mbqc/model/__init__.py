"""Open graphs, commands, patterns and their meaning as linear maps."""
