"""The compiler from a train, a route and a set-up to the image that the firmware loads."""
