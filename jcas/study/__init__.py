"""Study files, and the plan of cached tasks that a study needs."""
