"""The published strategies, which the default one is measured against."""
