"""The sidebar. Draws state and decides nothing."""
