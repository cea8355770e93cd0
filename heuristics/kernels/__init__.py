"""How numba compiles and caches the searches. A kernel is a function that it compiles."""
