"""A study from the Public Plans Database. None of its data is shipped."""
