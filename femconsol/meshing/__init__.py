"""Meshes as plain arrays: built from a case, or read from a user's file and checked."""
