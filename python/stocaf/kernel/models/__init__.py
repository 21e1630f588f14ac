"""The four models. Each file opens with its equations, and works on one tile of columns."""
