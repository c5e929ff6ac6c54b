"""The strategy of a search for several transmitters: whom to seek next."""
