"""One module for each file format. A reader says what a file holds, and guesses nothing."""
