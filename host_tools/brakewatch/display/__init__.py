"""The cab display in a browser: its sources, its server and its page."""
