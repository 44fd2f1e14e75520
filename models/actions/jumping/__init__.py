"""How a jump is shaped, searched for and learned."""
