"""The methods of Abedi, Dowhuszko and Wichman, as the paper has them, and the baselines that it compares with."""
