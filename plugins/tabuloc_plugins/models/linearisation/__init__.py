"""Derives a model's integer program from its recording.

Each step of the recording becomes a table of values by one choice, such as a customer's site, or a
linear expression. A step that is neither gets new variables. Their defining rows are written last,
and only on the side that the rest of the program presses against.
"""
