"""The numbers that the models read, each with its source and status.

`resolve` reads the user's files, which go into `layers` over the built-in tables. A `catalogue` finds each figure that
a run needs, by the `order_of_trust` and the rule for `years`. They return as `run_inputs`, which give `values`.

measure: a quantity such as fertility, with all that is known of it (measures/).
cell: what one of a measure's values describes, such as ages 15–19.
figure: one measure's values for one location (figures/).
dataset: the figures that one file gave (files/).
draw: one plausible set of all the values, picked from their intervals.
"""
