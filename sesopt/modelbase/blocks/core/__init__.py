"""The mechanisms under the blocks: everything that runs once for each job or event."""
