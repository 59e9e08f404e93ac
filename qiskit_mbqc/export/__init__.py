"""From patterns and whole programs to dynamic circuits."""
