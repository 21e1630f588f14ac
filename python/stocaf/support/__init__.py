"""What every other package uses. It knows no science, and importing it loads nothing heavy."""
