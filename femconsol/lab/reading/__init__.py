"""Laboratory files, as they are really saved, turned into columns of numbers."""
