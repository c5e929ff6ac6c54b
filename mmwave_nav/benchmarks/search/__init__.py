"""The search benchmark: many searches by one fixed protocol, and their report."""
