"""The past: the kernel, the memory term, the dense output and what delays read.

Imports `scheme` and `problem`.
"""
