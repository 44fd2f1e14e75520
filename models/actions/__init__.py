"""What a creature can do besides travelling. Each action is one file, and one row of `table.py`."""
