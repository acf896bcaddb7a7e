"""All that touches Numba. Other layers import only `jit` and `instructions`."""
