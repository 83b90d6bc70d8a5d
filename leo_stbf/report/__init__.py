"""Figures, pages and files, made from the results of studies."""
