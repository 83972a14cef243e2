"""`hybrid board`: a local server and its page, a thin layer over the library."""
