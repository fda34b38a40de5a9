"""Rate tables, life tables and improvement scales."""
