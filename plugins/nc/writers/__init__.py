"""Writes the wire-centre path as a program."""
