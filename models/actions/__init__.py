"""What a creature does besides travelling: idle, jump, flinch, collapse and look."""
