"""The moves and the relays that join APs which cannot link as they stand. `links.py` says what counts as a link."""
