"""One search for several transmitters: whom to seek next, and what is known of each."""
