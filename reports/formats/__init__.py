"""The content as HTML, PDF and a workbook."""
