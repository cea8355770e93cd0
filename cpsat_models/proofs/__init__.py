"""The models that prove small and medium calls, between the crane model and the joined one."""
