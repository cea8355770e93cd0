"""The checker and the measures. They share no timing code with the solvers."""
