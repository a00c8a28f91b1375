"""What a user's path holds: instances in any format, results or best-known values."""
