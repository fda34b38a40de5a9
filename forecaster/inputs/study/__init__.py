"""The study's file, with its overrides and alternatives."""
