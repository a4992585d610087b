"""One function per kind of figure: tidy tables in, a matplotlib Figure out."""
