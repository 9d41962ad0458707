"""From a plan that covers to one that a fitter can set out with a tape.

axes        a room's own x and y, measured from one of its corners
bay         a rectangle within a room
line        APs that share an x or a y: a column or a row
standoff    how far an AP keeps from walls and doorways: 0 (no matter), 1 or 2
constraint  a linear equation that makes a layout tidier, such as "these two share a row"
sketch      positions that are being worked on, with the constraints that they have so far
pin         a polygon that one AP must stay inside, to keep a link or a shaded place in sight
stop        a mount that is a point, such as a luminaire or the middle of a tile
"""
