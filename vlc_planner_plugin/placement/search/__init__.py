"""Local search: a first plan, and the moves that take APs away from it while it still covers.

spot     one of finitely many places at which an AP is tried
witness  a point that must be covered; more are taken from the exact gaps, until there are none
"""
