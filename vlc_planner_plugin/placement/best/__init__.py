"""The method `best`, which puts the search, the layout and the bounds to work on each part."""
