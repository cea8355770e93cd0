"""Running CP-SAT in a child process."""
