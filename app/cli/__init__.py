"""The `kdeep` command."""
