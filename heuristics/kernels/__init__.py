"""How kernels are compiled and cached, and the few that every search shares."""
