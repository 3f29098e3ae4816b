"""The `jcas` command."""
