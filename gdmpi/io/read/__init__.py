"""Reading graphs: recognize the format, describe how the input is understood, and read the edges."""
