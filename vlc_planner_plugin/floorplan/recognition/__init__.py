"""What the lines of a drawing mean: its views, unit and layers, and so its floor."""
