"""Reading graphs: recognise the format, describe how the input is understood, and read the edges."""
