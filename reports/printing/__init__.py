"""The sheets for paper. They need no scripts, so whatever opens them can print them."""
