"""The models of the outer level: which quay crane works each cluster, and when."""
