"""Readers and writers. Those that need PyArrow or SciPy are imported only when they are used."""
