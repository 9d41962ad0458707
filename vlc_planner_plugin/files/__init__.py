"""Writing files safely: all the outputs of a run are new, or all are old."""
