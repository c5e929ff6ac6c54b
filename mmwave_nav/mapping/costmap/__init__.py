"""The map that routes are planned on, in layers that are cleared one by one, as Nav2 has them."""
