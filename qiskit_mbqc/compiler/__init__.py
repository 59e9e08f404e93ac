"""From circuits and other sources to patterns."""
