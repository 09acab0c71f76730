"""Formulas to machine code, and integration of many parameter points at once. Knows no ecology."""
