"""Matplotlib pictures. The `plot()` methods of the results are the way in."""
