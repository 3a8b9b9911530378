"""Pictures of the model's results. Each function returns a matplotlib figure."""
