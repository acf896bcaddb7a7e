"""The live pictures."""
