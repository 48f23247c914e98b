"""Classical solutions and hand methods, one family to a module. They need numpy and scipy only."""

from femconsol.theory import barron, hansbo, scott, terzaghi

__all__ = ["barron", "hansbo", "scott", "terzaghi"]
