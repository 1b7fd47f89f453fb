"""Running chapters, judging claims, and building the book."""
