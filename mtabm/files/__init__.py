"""Reading and writing: experiment files, results, checkpoints and tables."""
