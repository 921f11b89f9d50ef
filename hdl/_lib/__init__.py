"""Small logic, pipeline registers, memories, and counts for the area estimate."""
