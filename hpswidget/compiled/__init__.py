"""All that touches Numba: the decorators, the cache, and the path that needs no compiler.

Other layers import only `jit` and `instructions`. Only `tuning` and `cache`, and one line of
`dispatchers`, use Numba's internals, and kernels still run if those change.
"""
