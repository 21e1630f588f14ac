"""Time series: joining files, telling sites apart, and pairing omega with CAF or rain."""
