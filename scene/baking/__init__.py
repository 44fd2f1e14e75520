"""From a motion to an action."""
