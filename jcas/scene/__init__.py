"""What is out there: the target's path and its echo."""
