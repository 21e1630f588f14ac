"""The time of each sample: date strings, numeric times, calendars and the spacing of a series."""
