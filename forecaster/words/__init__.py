"""A study in sentences, as a summary of plan provisions would put it."""
