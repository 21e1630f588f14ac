"""The physical quantities: taking omega, CAF, rain or density from one dataset, in our units."""
