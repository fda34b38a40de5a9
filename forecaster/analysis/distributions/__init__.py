"""What happens across the paths: percentiles, risks and stresses."""
