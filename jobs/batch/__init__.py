"""Many runs of the command line, from one job file."""
