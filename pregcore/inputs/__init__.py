"""The numbers that the models read, each with its source and status. These words are used throughout.

measure: a quantity such as fertility, with its unit and plausible range (measures/).
cell: what one of a measure's values describes, such as ages 15–19.
figure: one measure's values for one location (figure.py).
dataset: the figures that one file gave (dataset.py, readers/).
catalogue: the built-in figures with the user's datasets laid over them (layering.py, catalogue.py, finder.py).
inputs: the figures that one run reads, taken from a catalogue (location.py).
draw: one plausible set of all the values, picked from their intervals (draws.py).
"""

from pregcore.inputs.measures import lbwsg  # isort: skip  # noqa: F401  FORWARD
