"""The transpiler pass and the stage plugins."""
