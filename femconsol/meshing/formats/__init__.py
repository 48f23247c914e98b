"""One reader per mesh format. Each returns what the file lists, and `reading` makes a mesh of it."""
