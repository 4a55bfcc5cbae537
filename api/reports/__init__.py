"""Figures, tables and self-contained reports of experiments."""
