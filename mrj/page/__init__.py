"""The HTML report: gathering the whole answer, putting it into words, and setting the page."""
