"""Which way the train runs."""
