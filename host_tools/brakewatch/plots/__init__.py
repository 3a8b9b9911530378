"""Pictures of the model's results, and what all pictures and HTML reports share."""
