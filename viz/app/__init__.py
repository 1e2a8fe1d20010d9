"""The live page: one widget, served by Solara or shown in Jupyter."""
