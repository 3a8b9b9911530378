"""The readers behind `route_file.load_route`. docs/routes.md describes each form."""
