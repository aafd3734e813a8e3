"""The manual in docs/, served as pages that need no other host."""
