"""The parts that only one published system needs, a folder for each."""
