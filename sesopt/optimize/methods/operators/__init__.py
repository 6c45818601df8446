"""The parts that methods share: populations, selection, crossover and mutation."""
