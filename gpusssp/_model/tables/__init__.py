"""The one set of rules for columns, names and numbers, in files and in memory. Needs PyArrow."""
