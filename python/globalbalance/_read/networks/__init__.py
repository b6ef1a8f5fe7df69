"""Signed networks, from a file or from memory."""
