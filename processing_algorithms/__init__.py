"""The QGIS side: a Processing provider over the planner.

The provider must load even where numpy or shapely is missing. So whatever builds the toolbox and the dialogs imports
only QGIS, and `inputs`, `results` and the planner are imported when an algorithm runs.
"""
