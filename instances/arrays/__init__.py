"""A call and its schedules as arrays of whole seconds, which is how solvers read them."""
