"""The blocks of one model as a whole: their links, their books and their deadlocks."""
