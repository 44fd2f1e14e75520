"""The `motor-babble` command."""
