"""What a run's models did besides giving outputs: statistics, series over time, and a film."""
