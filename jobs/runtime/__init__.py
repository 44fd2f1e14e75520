"""The processes of a job, their messages, and checkpoints."""
