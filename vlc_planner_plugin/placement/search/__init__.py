"""Local search: a first plan, and the moves that take APs away from it while it still covers.

spot     one of finitely many places at which an AP is tried
witness  a point that must be covered; more are taken from the exact gaps, until there are none
window   a region of a large plan that is searched while the other APs stand still

The constants here trade the count against the work, and never decide whether a plan is valid.
"""
