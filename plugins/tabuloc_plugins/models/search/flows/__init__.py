"""The search of a model with flows: tabu search on the sites, and a linear program for the rest.

The program is the model's integer program with the sites and levels fixed. HiGHS solves it again
from its last basis, on the few columns that price out. Its duals estimate every move, and where it
has no solution they give a feasibility cut (Benders, Numerische Mathematik 4, 1962).
"""
