"""A herd in the scene: its request, its members' objects and keys, and its verdict."""
