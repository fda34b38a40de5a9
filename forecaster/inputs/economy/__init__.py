"""Scenario files, history and capital market assumptions."""
