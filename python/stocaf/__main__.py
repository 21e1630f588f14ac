"""`python -m stocaf`."""

from .cli import main

main()
