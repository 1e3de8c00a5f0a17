"""Judge the models by their criteria, and set their figures beside other people's."""
