"""The mathematics. It knows nothing of cells or workbooks."""
