"""What a report says: its model, numbers, phrases and shared tables."""
