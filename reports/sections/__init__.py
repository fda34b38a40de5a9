"""One file for each section of the report, named as its heading."""
