"""Lower bounds on the number of new APs, proven over all positions, and the exact solver. See docs/bounds.md.

witness   a point of the target: every plan must cover it
demand    how many new APs a witness needs, once the fixed ones are counted
region    every place from which a new AP could cover a witness; never too small
face      a place whose witnesses no place beside it can add to; some best plan for the witnesses uses only faces
"""

from .hidden import HiddenSet, hidden_set
from .prover import Prover

__all__ = ["HiddenSet", "Prover", "hidden_set"]
