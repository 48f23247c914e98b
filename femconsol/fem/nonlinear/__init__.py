"""Finite elements for soil with a memory: state at integration points, assembled from batched laws."""
