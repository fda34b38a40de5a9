"""The what-if page, and the server on this machine that answers it."""
