"""Pictures, in one style. Importing any module here loads matplotlib."""
