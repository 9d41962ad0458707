"""The optimiser behind the method `best`.

spot     one of finitely many places at which an AP is tried
witness  a point that must be covered; more are taken from the exact gaps, until there are none
"""
