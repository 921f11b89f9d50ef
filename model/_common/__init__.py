"""What every kind of decoder shares: the code, the number format and the arithmetic."""
