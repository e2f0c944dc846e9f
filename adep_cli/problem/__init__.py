"""The problem itself: instances, their cost, and where they come from."""
