"""Seeded trips through seeded trees of lines, whose switches lie at random."""
