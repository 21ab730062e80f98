"""What one cell or one name says, in whatever table it stands."""
