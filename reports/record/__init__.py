"""What a run saved, and how it is read back."""
