"""All that touches Numba itself: decorators, the cache and the uncompiled path."""
