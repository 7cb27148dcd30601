"""Lists of points and of each setup's targets, as instruments import them."""
