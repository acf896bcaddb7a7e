"""Arrays in, hyperplanes out."""
