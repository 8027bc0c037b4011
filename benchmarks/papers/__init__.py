"""The papers' experiments, and the methods' accuracy."""
