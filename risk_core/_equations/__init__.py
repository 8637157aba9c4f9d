"""The published equations, to lay beside their sources. They know nothing of lanes, rows or tables.

Every function takes numbers or numpy arrays that broadcast against each other.
"""
