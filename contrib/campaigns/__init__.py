"""Seeded ordinary cases, and what must hold of them without a reference."""
