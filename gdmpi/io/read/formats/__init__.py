"""A file for each format. `gdmpi.io.read.files` lists them."""
