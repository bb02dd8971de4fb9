"""Recognizing, reading and writing files."""
