"""The blocks of one model as a whole: who waits for whom, and where every job has gone."""
