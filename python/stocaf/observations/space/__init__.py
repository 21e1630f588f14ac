"""The horizontal: the place and area of each column, and the choice of columns."""
