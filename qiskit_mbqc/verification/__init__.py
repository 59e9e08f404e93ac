"""Checking a pattern against its source, with no code from the compiler."""
