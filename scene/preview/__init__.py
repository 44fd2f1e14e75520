"""What is shown without changing the artist's data."""
