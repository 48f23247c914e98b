"""Error against whole-process time for femconsol and its peers: python -m benchmarks --help."""
