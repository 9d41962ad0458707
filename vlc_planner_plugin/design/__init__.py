"""The model of a job: a floor, its APs and what is known of them. It reads and writes no file."""
