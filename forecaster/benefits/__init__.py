"""What the plan promises: who gets a benefit, how much it is, and how it is paid."""
