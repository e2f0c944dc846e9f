"""The methods of `exact`, one in each file."""
