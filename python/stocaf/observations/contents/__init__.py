"""A dataset's contents as its producer wrote them: attributes, stored numbers and quality flags."""
