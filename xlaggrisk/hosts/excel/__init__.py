"""The Excel add-in for Windows: VBA wrappers that call Python through xlwings' COM server."""
