"""The best starts for given rows and orders, where gaps are allowed."""
