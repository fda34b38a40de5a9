"""Any file as cells, headings, rows, units and totals."""
